#' Test whether groups share a law
#'
#' A permutation test on the kernel estimate of the transport cost, and on statistics at several
#' scales. All that they learn from the data comes from the pooled points, without their labels, so
#' the level is exact.
#'
#' Each statistic has its own p-value, `(1 + count) / (1 + permutations)`, where `count` is the
#' number of permutations that reach the observed value. The test's p-value says how often a
#' permutation's least p-value is as small, so it allows for looking at them all. Values within the
#' solver's error count as equal. When there are no more than `n_permutations` other arrangements,
#' all are used.
#'
#' Rows from one patient are not independent, and need `unit`. Whole units are then permuted, and
#' each weighs the same. A unit with rows in several groups is swapped within itself. If one group's
#' units have fewer rows than another's, rows are dropped at random until their sizes match.
#'
#' With covariates, the hypothesis is that the groups share a law at each value of them. For
#' factors, rows are permuted within each combination of levels, and the test is exact. With a
#' numeric covariate it is approximate: what the covariates explain is taken out, and rows are
#' permuted among those with like chances of each group.
#'
#' With survey or propensity weights, the hypothesis is that the weighted laws are equal. Rows of
#' unequal weight cannot change places, so the scales give each row's part a random sign instead,
#' and the level is approximate. Copies of a row are one observation, weighted by their number.
#'
#' @inheritParams kot_solve
#' @inheritSection kernelot-package Many cores
#' @param x,y Two samples, one point a row: numeric matrices, data frames or vectors; or
#'   [objects of cells][kernelot-objects]. Or `x` is a formula such as `cbind(a, b) ~ group` or
#'   `. ~ group`, whose group has two or more levels.
#' @param n_permutations The number of random regroupings.
#' @param ... Options of [kot_solve()], by name, for the cost. With `unit`, `lambda2` is 1 by
#'   default.
#' @param x_weights,y_weights,weights,counts Weights of the rows; a formula looks `weights` up in
#'   `data`. With `counts = TRUE` they are numbers of observations. A histogram needs those.
#' @param seed A whole number that fixes the random draws and leaves R's random stream alone. With
#'   `NULL` they come from that stream, so [set.seed()] fixes them.
#' @param progress Whether to show progress.
#' @param data,subset With a formula: the data frame or object of cells, and the rows to use.
#' @param unit The patient, or other independent unit, that each row comes from. A formula looks it
#'   up in `data` first. Two samples take the labels of `x` and then of `y`, or `list(x = , y = )`.
#'   Each group needs at least two.
#' @param block The site or batch of each row, given like `unit`. Rows, or units, are permuted only
#'   within a block, and a unit must lie in one.
#' @param scale What to divide each column by, as in [kot_solve()]. With `TRUE`, the standard
#'   deviations of the pooled rows, which no permutation changes.
#' @return An `htest`, which includes
#' \describe{
#'   \item{`statistic`, `permuted`}{The cost, and that of each permutation. With `unit` or more than
#'     two groups it is the mean cost from a group to the rest, and with `unit` it uses about 3,000
#'     rows. Weighted rows enter it with a chance in proportion to their weight. It is made for
#'     testing; [kot_solve()] gives the better estimate.}
#'   \item{`p.value`}{From all the statistics together.}
#'   \item{`cost_p_value`}{From the cost alone.}
#'   \item{`scales`}{A row a scale: how many `columns` it looks at together, the `width` of its
#'     kernel as a share of their spread, and its own `p.value`, which is not adjusted.}
#'   \item{`scale`}{The row of `scales` with the strongest evidence.}
#'   \item{`enumerated`, `least_p`}{Whether every arrangement was used, and the least p-value that
#'     the test could have given.}
#'   \item{`dropped`}{The share of observations that were left out to match the units' sizes.}
#'   \item{`exact`}{With covariates: whether the strata hold only rows that agree in all of them.}
#' }
#' @examples
#' kot_test(iris[51:80, 1:2], iris[101:130, 1:2], n_permutations = 39, seed = 1)
#' kot_test(len ~ supp, ToothGrowth, block = dose, n_permutations = 39, seed = 1)$scales
#' kot_test(mpg ~ am | wt, mtcars, n_permutations = 39, seed = 1)
#'
#' # Six plants against six, with seven readings each
#' kot_test(uptake ~ Treatment, CO2, unit = Plant, block = Type, n_permutations = 39, seed = 1)
#' @export
kot_test <- function(x, y, n_permutations = 199, ...,
                     x_weights = NULL, y_weights = NULL, counts = NULL,
                     seed = NULL, progress = interactive(),
                     data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                     unit = NULL, block = NULL, assay = NULL, reduction = NULL, scale = NULL,
                     rows = NULL, given = NULL) {
  labels <- c(short_label(substitute(x)), short_label(substitute(y)))
  grouped <- tested_groups(environment())
  samples <- grouped$samples
  options <- list(..., counts = counts, scale = scale, rows = rows)
  found <- run_workflow(progress = progress, list(
    is_test = TRUE, samples = unname(samples), names = names(samples),
    options = option_fields(options, list(x = samples[[1]], y = samples[[2]])),
    unit = grouped$labels[["unit"]], block = grouped$labels[["block"]],
    covariates = covariates_in_turn(samples),
    repeats = check_count(n_permutations, "n_permutations"), seed = core_seed(seed)
  ))
  scales <- data.frame(
    columns = as.integer(found$scales$columns), width = found$scales$width,
    p.value = found$scales$p_value
  )
  structure(class = "htest", c(list(
    statistic = c(cost = found$statistic), parameter = c(permutations = found$permutations),
    alternative = found$alternative,
    method = paste(c(found$method, found$adjustment), collapse = ", "),
    data.name = data_name(grouped$formula, labels, grouped$label_names),
    permuted = found$permuted, p.value = found$p_value, cost_p_value = found$cost_p_value,
    scales = scales, scale = scales[found$strongest, ], enumerated = found$enumerated,
    least_p = found$least_p, dropped = found$dropped
  ), found[names(found) == "exact"]))
}

# do.call() passes whole data sets as the expression.
short_label <- function(expression) toString(deparse(expression, nlines = 1), width = 60)

data_name <- function(formula, labels, design = NULL) {
  if (is.null(formula)) {
    return(paste(labels, collapse = " and "))
  }
  response <- toString(names(formula$response), width = 60)
  given <- if (!is.null(formula$given)) paste(" given", toString(names(formula$given)))
  toString(c(paste0(response, " by ", formula$group, given), paste(names(design), design)))
}
