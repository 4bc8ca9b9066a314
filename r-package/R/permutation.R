#' Test whether groups share a law
#'
#' A permutation test on the kernel estimate of the transport cost, and on statistics at several
#' scales. All that they learn from the data comes from the pooled points, without their labels, so
#' the level is exact.
#'
#' Each statistic has its own p-value, `(1 + count) / (1 + permutations)`, where `count` is the
#' number of permutations that reach the observed value. The test's p-value says how often a
#' permutation's least p-value is as small, so it allows for looking at them all. Values within the
#' solver's error count as equal. Copies of a row (see `sampling` in [kot_solve()]) are one
#' observation.
#'
#' Rows from one patient are not independent, and need `unit`. Whole units are then permuted, and
#' each weighs the same. A unit with rows in several groups is swapped within itself. When there are
#' no more than `n_permutations` other arrangements of the units, all are used.
#'
#' @inheritParams kot_solve
#' @inheritSection kernelot-package Many cores
#' @param x,y Two samples, one point a row: numeric matrices, data frames or vectors; or
#'   [objects of cells][kernelot-objects]. Or `x` is a formula such as `cbind(a, b) ~ group` or
#'   `. ~ group`, whose group has two or more levels.
#' @param n_permutations The number of random regroupings.
#' @param ... Options of [kot_solve()], by name, for the cost. With `unit`, `lambda2` is 1 by
#'   default.
#' @param x_weights,y_weights,weights,counts With `counts = TRUE`, how many observations each row
#'   stands for; a formula looks `weights` up in `data`. Other weights cannot be permuted.
#' @param seed A whole number that fixes the random draws and leaves R's random stream alone. With
#'   `NULL` they come from that stream, so [set.seed()] fixes them.
#' @param progress Whether to show progress.
#' @param data,subset With a formula: the data frame or object of cells, and the rows to use.
#' @param unit With a formula: the patient, or other independent unit, that each row comes from.
#'   It is looked up in `data` first. Each group needs at least two.
#' @param block With a formula: the site or batch of each row, looked up likewise. Rows, or units,
#'   are permuted only within a block, and a unit must lie in one.
#' @param scale What to divide each column by, as in [kot_solve()]. With `TRUE`, the standard
#'   deviations of the pooled rows, which no permutation changes.
#' @return An `htest`, which includes
#' \describe{
#'   \item{`statistic`, `permuted`}{The cost, and that of each permutation. With `unit` or more than
#'     two groups it is the mean cost from a group to the rest, and with `unit` it uses about 3,000
#'     rows. It is made for testing; [kot_solve()] gives the better estimate.}
#'   \item{`p.value`}{From all the statistics together.}
#'   \item{`cost_p_value`}{From the cost alone.}
#'   \item{`scales`}{A row a scale: how many `columns` it looks at together, the `width` of its
#'     kernel as a share of their spread, and its own `p.value`, which is not adjusted.}
#'   \item{`scale`}{The row of `scales` with the strongest evidence.}
#'   \item{`enumerated`, `least_p`}{Whether every arrangement was used, and the least p-value that
#'     the test could have given.}
#' }
#' @examples
#' kot_test(iris[51:80, 1:2], iris[101:130, 1:2], n_permutations = 39, seed = 1)
#' kot_test(len ~ supp, ToothGrowth, block = dose, n_permutations = 39, seed = 1)$scales
#'
#' # Six plants against six, with seven readings each
#' kot_test(uptake ~ Treatment, CO2, unit = Plant, block = Type, n_permutations = 39, seed = 1)
#' @export
kot_test <- function(x, y, n_permutations = 199, ...,
                     x_weights = NULL, y_weights = NULL, counts = NULL,
                     seed = NULL, progress = interactive(),
                     data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                     unit = NULL, block = NULL, assay = NULL, reduction = NULL, scale = NULL) {
  labels <- c(short_label(substitute(x)), short_label(substitute(y)))
  grouped <- tested_groups(environment())
  n_permutations <- check_count(n_permutations, "n_permutations")
  readings <- readings_of(grouped$samples, counts, scale, list(...)[["rows"]])
  design <- design_of(grouped, counts, readings)
  has_units <- !is.null(design$members)
  seeds <- task_seeds(n_permutations + has_units, seed)
  if (has_units) design$thinned <- with_seed(seeds[n_permutations + 1], thinned_units(design))
  chosen <- chosen_arrangements(design, seeds[seq_len(n_permutations)])
  others <- chosen$others
  options <- list(..., scale = shared_scale(scale, list(design$pooled)))
  fields <- option_fields(options, list(x = grouped$samples[[1]], y = grouped$samples[[2]]))
  found <- regrouped_statistics(c(list(design$observed), others), design, fields, progress)
  warn_of_unsolved(found$converged)
  evidence <- weighed_evidence(found)
  structure(class = "htest", c(
    list(
      statistic = c(cost = found$costs[1]),
      parameter = c(permutations = length(others)),
      alternative = alternative_text(evidence$scale, design),
      method = method_text(if (chosen$enumerated) length(others) + 1),
      data.name = data_name(grouped$formula, labels, grouped$label_names),
      permuted = found$costs[-1]
    ),
    evidence,
    list(enumerated = chosen$enumerated, least_p = 1 / (length(others) + 1))
  ))
}

# `statistics` has a column a statistic, and the observed grouping in its first row.
least_p_test <- function(statistics) checked(.Call(c_least_p, statistics))

weighed_evidence <- function(found) {
  together <- least_p_test(cbind(found$costs, found$separations))
  scales <- cbind(found$scales, p.value = together$each[-1])
  listed <- order(-scales$columns, -scales$width)
  scales <- `rownames<-`(scales[listed, ], NULL)
  list(
    p.value = together$p_value, cost_p_value = together$each[1], scales = scales,
    scale = scales[listed == least_p_test(found$separations)$strongest, ]
  )
}

alternative_text <- function(scale, design) {
  whole <- scale$columns == ncol(design$pooled$points)
  sprintf(
    "the %sdistributions differ (strongest sign: %s, at width %g)",
    if (ncol(design$observed) == 2) "two " else "",
    if (whole) "whole points" else c("one column", "a pair of columns")[scale$columns], scale$width
  )
}

method_text <- function(arrangements) {
  paste(collapse = " ", c(
    "Kernel optimal transport permutation test",
    sprintf(
      "on all %d arrangements of the units (least possible p-value %.3g)",
      arrangements, 1 / arrangements
    )
  ))
}

warn_of_unsolved <- function(converged) {
  if (!all(converged)) {
    caution("not_converged", sprintf(
      "%d of %d solves did not converge, so the test may lose power; raise `max_iter` or `lambda2`",
      sum(!converged), length(converged)
    ))
  }
}

# do.call() passes whole data sets as the expression.
short_label <- function(expression) toString(deparse(expression, nlines = 1), width = 60)

data_name <- function(formula, labels, design = NULL) {
  if (is.null(formula)) {
    return(paste(labels, collapse = " and "))
  }
  response <- toString(names(formula$response), width = 60)
  toString(c(paste(response, "by", formula$group), paste(names(design), design)))
}
