#' Confidence intervals for the cost and `w2`
#'
#' A default fit carries its own standard error, so its interval takes no time. Other fits are
#' refitted on random halves of both samples, as is any fit if `n_resamples` is given.
#'
#' In resampling, the spread of the halves' costs estimates the standard error, and their shift from
#' the full estimate its bias, which stretches the interval on one side. For a Gaussian or an
#' entropic fit it is an interval for that estimator's own target. Use [kot_test()] to ask whether
#' the distance is 0.
#'
#' With too many columns for the rows, the cost's bias cannot be measured. A limit is then 0 or
#' `Inf`, with a warning of class `kernelot_warning_no_limit`.
#'
#' Rows count as independent draws, and weights as importance weights, unless the fit has
#' `counts = TRUE`. Copies of a row stay together. A histogram needs `counts`, because its shape
#' does not tell how many observations it holds.
#'
#' Rows from one patient are not independent, and need `unit`, best given to the fit. Given here, it
#' takes one refit by those units, whose cost the interval is then about; or in resampling, each
#' half takes whole units.
#'
#' @inheritParams kot_test
#' @inheritSection kernelot-package Many cores
#' @param object A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param parm `"cost"`, `"w2"` or both, by name or number.
#' @param level The confidence level.
#' @param n_resamples The number of random splits into halves, each of which costs two fits. By
#'   default none if the fit has a `cost_se`, and otherwise 25.
#' @param ... Must be empty.
#' @param unit The patient, or other independent unit, that each row comes from. For a fit from a
#'   formula, a label for each row of its data. Otherwise the labels of `x` and then those of `y`.
#'   Either takes `list(x = , y = )`, with a label for each row of the fit's samples. By default,
#'   the units that the fit was made with.
#' @param data A data frame in which `unit` is looked up first.
#' @return A matrix with a row for each of `parm`, and the lower and upper limits as columns.
#' @examples
#' confint(kot_solve(iris[1:50, 1:4], iris[51:100, 1:4]))
#'
#' plants <- kot_gaussian(uptake ~ Type, CO2)
#' confint(plants, unit = Plant, data = CO2, seed = 1)
#' @export
confint.kot_fit <- function(object, parm = c("cost", "w2"), level = 0.95, n_resamples = NULL, ...,
                            seed = NULL, progress = interactive(), unit = NULL, data = NULL) {
  check_no_dots(c("parm", "level", "n_resamples", "seed", "progress", "unit", "data"), ...)
  terms <- c("cost", "w2")
  parm <- check_choice(if (is.numeric(parm)) terms[parm] else parm, terms, "parm", several = TRUE)
  job <- job_for_fit(
    object, design_labels(environment(), as_data(data), parent.frame(), "unit"),
    level = check_level(level)
  )
  if (!is.null(n_resamples)) job$repeats <- check_count(n_resamples, "n_resamples", least = 2)
  # An interval that draws nothing leaves R's random stream alone.
  draws <- !is.null(n_resamples) || !has_cost_error(object)
  if (draws || !is.null(seed)) job$seed <- core_seed(seed)
  found <- run_workflow(job, "refits", progress)
  limits <- rbind(found$cost, found$w2)
  dimnames(limits) <- list(terms, limit_labels(level))
  limits[parm, , drop = FALSE]
}

has_cost_error <- function(fit) is.list(fit[["model"]]) && length(fit$model[["cost_error"]]) > 0

check_level <- function(level) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    refuse("option", "`level` must be a number between 0 and 1")
  }
  level
}

limit_labels <- function(level) {
  paste(format(50 + c(-50, 50) * level, trim = TRUE, scientific = FALSE, digits = 3), "%")
}
