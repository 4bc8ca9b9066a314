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
#' With `by`, the same is done within each group of the source's rows, such as each cell type, and
#' `shift` shows which columns rose or fell there. A group's cost is in proportion to its share of
#' the rows. With `by` or covariates, rows are compared with their images from [kot_map()].
#'
#' The test asks whether a column, taken alone, has the same law in both samples. It looks at the
#' mean, and at the location, spread, skew and tails of the ranks. It is exact, needs no refit, and
#' is the same for every estimator. It does not see a change of correlation alone; [kot_test()]
#' does. Rows from one patient are not independent, and need `unit`. Each unit then weighs the same
#' in the test, though not in the fit. A fit that was made with `unit` is tested by those units,
#' and one with covariates given those, as in [kot_test()].
#'
#' @inheritParams confint.kot_fit
#' @inheritSection kernelot-package Many cores
#' @param fit A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param n_permutations The number of random regroupings. By default there is no test, or 999 with
#'   `unit` or `block`. If there are no more other arrangements than this, all are used. A test
#'   needs a fit with `balance` 1, and treats weights as [kot_test()] does.
#' @param block The site or batch of each row, given like `unit`. Rows, or units, are permuted only
#'   within a block.
#' @param data A data frame or [object of cells][kernelot-objects] in which `unit`, `block` and `by`
#'   are looked up first.
#' @param by A group for each row of the source, or of the formula's data; or one of the fit's
#'   covariates. It cannot go with a test.
#' @return A data frame of class `kot_explanation`, with a row for each `column`, in each group
#'   `by`. Its `cost` sums to `fit$cost`, and is `location + scale + shape` in each row. `shift`
#'   is the signed mean change, in the data's units. A test adds `p_value`, and
#'   `p_adjusted` by Westfall and Young's step-down: the chance that any unchanged column gets a
#'   `p_adjusted` of 0.05 or less is at most 0.05. The attribute `"test"` then has the number of
#'   `permutations`, whether they were `enumerated`, and the `least_p` that they can give.
#' @examples
#' fit <- kot_solve(iris[51:100, 1:4], iris[101:150, 1:4])
#' explanation <- kot_explain(fit, n_permutations = 199, seed = 1)
#' explanation
#' plot(explanation)
#'
#' # The two supplements differ least at the highest dose
#' kot_explain(kot_gaussian(len ~ supp | factor(dose), ToothGrowth), by = dose, data = ToothGrowth)
#'
#' # Six plants against six, with seven readings each at the same concentrations
#' plants <- kot_gaussian(cbind(uptake, conc) ~ Type, CO2)
#' kot_explain(plants, unit = Plant, block = Treatment, data = CO2)
#' @export
kot_explain <- function(fit, n_permutations = NULL, unit = NULL, block = NULL, data = NULL,
                        seed = NULL, progress = interactive(), by = NULL) {
  check_fit_type(fit)
  data <- as_data(data)
  groups <- explained_groups(fit, environment(), data, parent.frame())
  table <- explained_table(fit, groups)
  labels <- design_labels(environment(), data, parent.frame())
  n_permutations <- check_count(
    n_permutations %||% if (length(labels) > 0) 999 else 0, "n_permutations",
    least = if (length(labels) > 0) 1 else 0
  )
  if (n_permutations > 0) {
    if (!is.null(groups)) {
      refuse("option", "`by` cannot go with a test; to test one group, fit it alone")
    }
    seed <- core_seed(seed)
    job <- job_for_fit(fit, labels, is_test = TRUE, repeats = n_permutations, seed = seed)
    found <- run_workflow(job, progress = progress)
    table <- structure(
      cbind(table, found[c("p_value", "p_adjusted")]),
      test = c(
        found[c("permutations", "enumerated", "least_p")],
        permuted = found$moved, dropped = found$dropped, adjustment = found$adjustment
      )
    )
  }
  structure(table, class = c("kot_explanation", "data.frame"))
}

explained_table <- function(fit, groups) {
  parts <- checked(.Call(
    c_explain, fit_fields(fit), fit_points(fit, "x") %||% numeric(), as.double(groups),
    max(nlevels(groups), 1L)
  ))
  colnames(parts) <- c("cost", explained_parts, "shift")
  table <- data.frame(column = column_labels(fit))
  if (!is.null(groups)) {
    by <- factor(rep(levels(groups), each = nrow(table)), levels(groups))
    table <- data.frame(column = table$column, by)
  }
  cbind(table, parts)
}

# A factor with the group of each row of x, or NULL. Without `data`, a name is first looked for
# among the fit's covariates.
explained_groups <- function(fit, frame, data, enclosure) {
  term <- unevaluated("by", frame)
  holder <- data %||% fit_covariates(fit)
  if (is.null(data) && !any(all.vars(term) %in% names(holder))) {
    by <- design_labels(frame, NULL, NULL, "by")$by
  } else {
    by <- evaluate_term(term, holder, enclosure)
  }
  if (is.null(by)) {
    return(NULL)
  }
  check_fit(fit)
  if (is.character(by) && length(by) == 1 && by %in% names(holder)) by <- holder[[by]]
  source_groups(fit, by)
}

source_groups <- function(fit, by) {
  sizes <- vapply(fit$data[c("x", "y")], nrow, 1L)
  if (is.list(by) && !is.null(by[["x"]])) by <- by[["x"]]
  is_own <- NROW(by) == sizes[1]
  by <- if (is_own) row_labels(by, "by", sizes[1]) else fit_units(fit, by, sizes, "by")
  factor(by[seq_len(sizes[1])], ordered = FALSE)
}

explained_parts <- c("location", "scale", "shape")
