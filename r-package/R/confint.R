#' Confidence intervals for the cost and `w2`
#'
#' Refits on random halves of both samples, with the fit's parameters. The spread of those costs
#' estimates the standard error, and their shift from the full estimate its bias.
#'
#' A half has no repeated rows, unlike a bootstrap sample, and the search is not run again. The
#' interval is a normal one, stretched on one side by the estimated bias and cut off at zero. It
#' does not see the bias from smoothing, which the halves share with the fit. So it can lie too low
#' where the map is far from linear or the tails are long. For a Gaussian or an entropic fit it is
#' an interval for that estimator's own target. Use [kot_test()] to ask whether the distance is 0.
#'
#' Rows count as independent draws, and weights as importance weights, unless the fit has
#' `counts = TRUE`. Copies of a row stay together. A histogram needs `counts`, because its shape
#' does not tell how many observations it holds.
#'
#' Rows from one patient are not independent, and need `unit`. Each half then takes whole units, and
#' a unit in both samples goes to one half with all its rows. Few units widen Student's margin.
#'
#' @inheritParams kot_test
#' @inheritSection kernelot-package Many cores
#' @param object A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param parm `"cost"`, `"w2"` or both, by name or number.
#' @param level The confidence level.
#' @param n_resamples The number of random splits into halves. Each costs two fits.
#' @param ... Must be empty.
#' @param unit The patient, or other independent unit, that each row comes from. For a fit from a
#'   formula, a label for each row of its data. Otherwise the labels of `x` and then those of `y`.
#'   Either takes `list(x = , y = )`, with a label for each row of the fit's samples.
#' @param data A data frame in which `unit` is looked up first.
#' @return A matrix with a row for each of `parm`, and the lower and upper limits as columns.
#' @examples
#' fit <- kot_solve(iris[1:50, 1:4], iris[51:100, 1:4], n_fill = 100)
#' confint(fit, n_resamples = 10, seed = 1)
#'
#' plants <- kot_gaussian(uptake ~ Type, CO2)
#' confint(plants, unit = Plant, data = CO2, seed = 1)
#' @export
confint.kot_fit <- function(object, parm = c("cost", "w2"), level = 0.95, n_resamples = 25, ...,
                            seed = NULL, progress = interactive(), unit = NULL, data = NULL) {
  check_no_dots(c("parm", "level", "n_resamples", "seed", "progress", "unit", "data"), ...)
  terms <- c("cost", "w2")
  parm <- check_choice(if (is.numeric(parm)) terms[parm] else parm, terms, "parm", several = TRUE)
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    refuse("option", "`level` must be a number between 0 and 1")
  }
  check_fit(object)
  if (is_histogram(object)) {
    refuse("input", paste(
      "`object` is a fit between histograms of unknown size;",
      "give the numbers of observations as weights, with `counts = TRUE`"
    ))
  }
  if (!is.null(data)) unit <- evaluate_term(substitute(unit), as_data(data), parent.frame())
  unit <- tryCatch(unit, error = function(e) {
    refuse("input", "cannot evaluate `unit`: %s; a column needs `data`", conditionMessage(e))
  })
  samples <- if (is.null(unit)) observed_samples(object) else samples_with_units(object, unit)
  observations_to_split(samples)
  halves <- run_tasks(
    task_seeds(check_count(n_resamples, "n_resamples", least = 2), seed), half_costs,
    samples = samples, estimator = object$estimator, options = resampling_options(object),
    unit = "resamples", progress = progress
  )
  quantile <- stats::qt((1 + level) / 2, degrees_of_freedom(length(halves), samples))
  cost <- cost_interval(object$cost, do.call(rbind, halves), quantile, bias_rate(object))
  limits <- rbind(cost = cost, w2 = sqrt(2 * cost))
  colnames(limits) <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 3), "%")
  limits[parm, , drop = FALSE]
}

# A half gets as many filling pairs a point as the fit had, unless the pairs themselves were given.
resampling_options <- function(fit) {
  options <- fit$settings
  options$start <- NULL
  if (is.character(options[["fill"]])) options$n_fill <- ceiling(options$n_fill / 2)
  options
}

half_costs <- function(seed, samples, estimator, options) {
  halves <- with_seed(seed, random_halves(samples))
  vapply(1:2, function(k) {
    without_sample_warnings(fit_samples(estimator, lapply(halves, `[[`, k), options))$cost
  }, 1)
}

# The bias is taken to fall as n^-rate. The plug-in's rate is 2 / d. A smooth estimator's is no
# slower than 1 / 2, and that of a function of moments is 1.
bias_rate <- function(fit) {
  slowest <- switch(fit$estimator, plugin = 0, gaussian = 1, 1 / 2)
  min(max(2 / ncol(fit$data$x), slowest), 1)
}

# The spread is uncertain both for the few splits and for the few units that they all reuse.
degrees_of_freedom <- function(splits, samples) {
  if (is.null(samples$x$units)) splits else 1 / (1 / splits + 1 / (min(count_units(samples)) - 1))
}

# A row of `halves` holds the estimates from two disjoint halves. They are independent, each with
# about twice the full estimate's variance, so half their difference has that variance itself.
margin_of_error <- function(halves, quantile) {
  quantile * sqrt(mean((halves[, 1] - halves[, 2])^2)) / 2
}

# The cost's spread grows with the cost, so a low estimate also looks too certain. The spread of w2
# is steadier, and sets the upper limit where it reaches farther.
cost_interval <- function(cost, halves, quantile, rate) {
  as_w2 <- function(cost) sqrt(2 * pmax(cost, 0))
  bias <- (mean(halves) - cost) / (2^rate - 1)
  centres <- range(cost, cost - bias)
  limits <- centres + c(-1, 1) * margin_of_error(halves, quantile)
  pmax(limits, c(0, (as_w2(centres[2]) + margin_of_error(as_w2(halves), quantile))^2 / 2))
}
