#' Confidence intervals for the cost and `w2`
#'
#' Refits on random halves of both samples, with the fit's parameters. The spread of those costs
#' estimates the standard error, and their shift from the full estimate its bias.
#'
#' A half has no repeated rows, which in a bootstrap sample would pull the filling pairs and the
#' plug-in matches together. The interval is the normal one, stretched on one side by the estimated
#' bias, and cut off at zero. It does not see the bias from smoothing, which is the same in both
#' halves: where the map is far from linear and the dimension high, it lies too low. Use
#' [kot_test()], not this interval, to ask whether the distance is zero.
#'
#' Rows count as independent draws, and weights as importance weights, not as counts.
#'
#' @inheritParams kot_test
#' @inheritSection kernelot-package Many cores
#' @param object A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param parm `"cost"`, `"w2"` or both, by name or number.
#' @param level The confidence level.
#' @param n_resamples The number of random splits into halves. Each costs two fits.
#' @param ... Must be empty.
#' @return A matrix with a row for each of `parm`, and the lower and upper limits as columns.
#' @examples
#' fit <- kot_solve(iris[1:50, 1:4], iris[51:100, 1:4])
#' confint(fit, n_resamples = 10, seed = 1)
#' @export
confint.kot_fit <- function(object, parm = c("cost", "w2"), level = 0.95, n_resamples = 25, ...,
                            seed = NULL, progress = interactive()) {
  check_no_dots(c("parm", "level", "n_resamples", "seed", "progress"), ...)
  terms <- c("cost", "w2")
  parm <- check_choice(if (is.numeric(parm)) terms[parm] else parm, terms, "parm", several = TRUE)
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    refuse("option", "`level` must be a number between 0 and 1")
  }
  check_fit(object)
  samples <- list(x = fit_sample(object, "x"), y = fit_sample(object, "y"))
  rows_to_split(samples)
  halves <- run_tasks(
    task_seeds(check_count(n_resamples, "n_resamples", least = 2), seed), half_costs,
    samples = samples, estimator = object$estimator, options = resampling_options(object),
    unit = "resamples", progress = progress
  )
  cost <- cost_interval(object$cost, do.call(rbind, halves), level)
  limits <- rbind(cost = cost, w2 = sqrt(2 * cost))
  colnames(limits) <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 3), "%")
  limits[parm, , drop = FALSE]
}

resampling_options <- function(fit) {
  options <- fit$settings
  options$start <- NULL
  options
}

half_costs <- function(seed, samples, estimator, options) {
  in_first <- with_seed(seed, lapply(samples, function(one) sample(nrow(one$points)) %% 2 == 0))
  vapply(c(TRUE, FALSE), function(first) {
    half <- Map(function(sample, chosen) sample_rows(sample, chosen == first), samples, in_first)
    without_sample_warnings(fit_samples(estimator, half, options))$cost
  }, 1)
}

# A row of `halves` holds the costs of two disjoint halves. They are independent, each with about
# twice the full estimate's variance, so half their difference has that variance itself.
cost_interval <- function(cost, halves, level) {
  standard_error <- sqrt(mean((halves[, 1] - halves[, 2])^2)) / 2
  bias <- mean(halves) - cost
  reach <- stats::qt((1 + level) / 2, nrow(halves)) * standard_error
  pmax(range(cost, cost - bias) + c(-reach, reach), 0)
}
