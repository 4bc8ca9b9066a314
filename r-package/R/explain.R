#' Which columns moved, and how
#'
#' Splits the cost of a fit by column, and each column's share into `location`, `scale` and `shape`.
#' On request it tests each column, with p-values adjusted for testing them all.
#'
#' `location` is half the squared difference of a column's means, and `scale` that of its standard
#' deviations. Any transport pays those. `shape` is the rest of the fit's cost, shared in proportion
#' to how far the map takes each column from a straight line in itself: a population that splits, a
#' change of skew, or a change of correlation. So an estimator's own bias shows as `shape` in every
#' column, and is large for [kot_plugin()] and for [kot_entropic()] without `debias`. A cost too
#' small for the first two is taken from `scale`, and then from `location`.
#'
#' The test asks whether a column, taken alone, has the same law in both samples. It looks at the
#' mean, and at the location, spread, skew and tails of the ranks. It is exact, needs no refit, and
#' is the same for every estimator. It does not see a change of correlation alone; [kot_test()]
#' does. Rows from one patient are not independent, and need `unit`. Each unit then weighs the same
#' in the test, though not in the fit. A fit that was made with `unit` is tested by those units.
#'
#' @inheritParams confint.kot_fit
#' @inheritSection kernelot-package Many cores
#' @param fit A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param n_permutations The number of random regroupings. By default there is no test, or 999 with
#'   `unit` or `block`. If there are no more other arrangements than this, all are used. A test
#'   needs a fit with `balance` 1, and treats weights as [kot_test()] does.
#' @param block The site or batch of each row, given like `unit`. Rows, or units, are permuted only
#'   within a block.
#' @param data A data frame or [object of cells][kernelot-objects] in which `unit` and `block` are
#'   looked up first.
#' @return A data frame of class `kot_explanation`, with a row for each `column`. Its `cost` sums to
#'   `fit$cost`, and is `location + scale + shape` in each row. A test adds `p_value`, and
#'   `p_adjusted` by Westfall and Young's step-down: the chance that any unchanged column gets a
#'   `p_adjusted` of 0.05 or less is at most 0.05. The attribute `"test"` then has the number of
#'   `permutations`, whether they were `enumerated`, and the `least_p` that they can give.
#' @examples
#' fit <- kot_solve(iris[51:100, 1:4], iris[101:150, 1:4])
#' explanation <- kot_explain(fit, n_permutations = 199, seed = 1)
#' explanation
#' plot(explanation)
#'
#' # Six plants against six, with seven readings each at the same concentrations
#' plants <- kot_gaussian(cbind(uptake, conc) ~ Type, CO2)
#' kot_explain(plants, unit = Plant, block = Treatment, data = CO2)
#' @export
kot_explain <- function(fit, n_permutations = NULL, unit = NULL, block = NULL, data = NULL,
                        seed = NULL, progress = interactive()) {
  check_fit_type(fit)
  parts <- checked(.Call(c_explain, fit_fields(fit), fit_points(fit, "x") %||% numeric()))
  colnames(parts) <- c("cost", explained_parts)
  table <- data.frame(column = column_labels(fit), parts)
  labels <- design_labels(environment(), as_data(data), parent.frame())
  n_permutations <- check_count(
    n_permutations %||% if (length(labels) > 0) 999 else 0, "n_permutations",
    least = if (length(labels) > 0) 1 else 0
  )
  if (n_permutations > 0) {
    job <- job_for_fit(fit, labels, is_test = TRUE, repeats = n_permutations, seed = core_seed(seed))
    found <- run_workflow(job, progress = progress)
    table <- structure(
      cbind(table, found[c("p_value", "p_adjusted")]),
      test = c(
        found[c("permutations", "enumerated", "least_p")],
        permuted = found$moved, dropped = found$dropped
      )
    )
  }
  structure(table, class = c("kot_explanation", "data.frame"))
}

explained_parts <- c("location", "scale", "shape")
