#' Confidence intervals for the cost and `w2`
#'
#' Refits on random halves of both samples, with the fit's parameters. The spread of those costs
#' estimates the standard error, and their shift from the full estimate its bias.
#'
#' A half has no repeated rows, unlike a bootstrap sample, and the search is not run again. The
#' interval is a score interval, as Wilson's is for a share: it lets the variance grow with the
#' cost. It is stretched on one side by the estimated bias, and cut off at zero.
#'
#' The halves share the bias that smoothing gives a kernel fit. So with up to 5000 rows a side, the
#' upper limit is at least that of the exact plan between the samples, less that plan's own bias.
#' With more rows, or in many dimensions, smoothing can still leave the interval too low. For a
#' Gaussian or an entropic fit it is an interval for that estimator's own target. Use [kot_test()]
#' to ask whether the distance is 0.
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
#'   Either takes `list(x = , y = )`, with a label for each row of the fit's samples. By default,
#'   the units that the fit was made with.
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
  samples <- samples_to_split(object, unit)
  observations_to_split(samples)
  seeds <- task_seeds(check_count(n_resamples, "n_resamples", least = 2), seed)
  options <- resampling_options(object)
  halves <- run_tasks(seeds, half_costs,
    samples = samples, options = options, unit = "resamples", progress = progress
  )
  quantile <- stats::qt((1 + level) / 2, degrees_of_freedom(length(halves), samples))
  limits_from <- function(k, cost, rate, ...) {
    cost_interval(cost, t(vapply(halves, function(costs) costs[k, ], c(0, 0))), quantile, rate, ...)
  }
  cost <- limits_from(1, object$cost, bias_rate(object))
  if (length(options) > 1) {
    plan <- quiet_costs("plugin", options$plugin, list(lapply(samples, `[[<-`, "units", NULL)))
    cost[2] <- max(cost[2], limits_from(2, plan, plan_rate(object), stretch = FALSE)[2])
  }
  limits <- rbind(cost = cost, w2 = as_w2(cost))
  colnames(limits) <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 3), "%")
  limits[parm, , drop = FALSE]
}

# The exact plan's time grows with the square of the rows. Beyond this it would outlast the refits.
most_plan_rows <- 5000

# The options of each estimator that a half is fitted with: the fit's own, and then the exact plan
# as a check on smoothing. A half gets as many filling pairs a point, unless the pairs were given.
resampling_options <- function(fit) {
  own <- fit$settings
  own$start <- NULL
  if (is.character(own[["fill"]])) own$n_fill <- ceiling(own$n_fill / 2)
  options <- stats::setNames(list(own), fit$estimator)
  if (fit$estimator == "kernel" && max(nrow(fit$data$x), nrow(fit$data$y)) <= most_plan_rows) {
    options$plugin <- own[intersect(c("counts", "balance", "scale"), names(own))]
  }
  options
}

# One for each pair of samples.
quiet_costs <- function(estimator, options, pairs) {
  fits <- without_sample_warnings(Map(as_fit, pair_results(estimator, pairs, options), pairs))
  vapply(fits, `[[`, 1, "cost")
}

# A row for each estimator, and a column for each half.
half_costs <- function(seed, samples, options) {
  halves <- with_seed(seed, random_halves(samples))
  pairs <- lapply(1:2, function(k) with_usable_units(lapply(halves, `[[`, k)))
  t(mapply(quiet_costs, names(options), options, MoreArgs = list(pairs)))
}

# A bias is taken to fall as n^-rate.
plan_rate <- function(fit) min(2 / ncol(fit$data$x), 1)

# The Gaussian map and the convex blend fit a fixed number of parameters, which gives the rate 1. A
# smooth estimator's is no slower than 1 / 2.
bias_rate <- function(fit) {
  if (fit$estimator == "gaussian" || identical(fit$settings[["structure"]], "learned")) {
    return(1)
  }
  max(plan_rate(fit), if (fit$estimator != "plugin") 1 / 2)
}

# The spread is uncertain both for the few splits and for the few units that they all reuse.
degrees_of_freedom <- function(splits, samples) {
  if (is.null(samples$x$units)) splits else 1 / (1 / splits + 1 / (min(count_units(samples)) - 1))
}

# A row of `halves` holds the estimates from two disjoint halves. They are independent, each with
# about twice the full estimate's variance, so half their difference has that variance itself.
standard_error <- function(halves) sqrt(mean((halves[, 1] - halves[, 2])^2)) / 2

# A cost is a squared distance, whose variance is in proportion to its mean. So a low estimate also
# looks too certain. Each limit is therefore `quantile` of its own standard errors from the centre:
#   (limit - centre)^2 = quantile^2 error^2 (1 + (limit - centre) / cost)
# An estimate under its own error says no more about the mean than that it is small.
score_margins <- function(cost, error, quantile) {
  lean <- if (error > 0) quantile * error / (2 * max(cost, error)) else 0
  quantile * error * (lean + c(-1, 1) * sqrt(lean^2 + 1))
}

# With `stretch` the interval spans the cost both with and without its bias.
cost_interval <- function(cost, halves, quantile, rate, stretch = TRUE) {
  unbiased <- cost - (mean(halves) - cost) / (2^rate - 1)
  centres <- range(unbiased, if (stretch) cost)
  pmax(centres + score_margins(cost, standard_error(halves), quantile), 0)
}
