#' Test whether two samples share a law
#'
#' A permutation test on the kernel estimate of the transport cost. Parameters and filling pairs
#' are chosen from the pooled points, without their labels, so the level is exact.
#'
#' The p-value is `(1 + count) / (1 + n_permutations)`, where `count` is the number of permutations
#' whose cost is at least the observed one. Costs within the solver's error count as equal. Copies
#' of a row (see `sampling` in [kot_solve()]) are one observation.
#'
#' @inheritParams kot_solve
#' @inheritSection kernelot-package Many cores
#' @param n_permutations The number of random regroupings.
#' @param ... Options of [kot_solve()], by name.
#' @param x_weights,y_weights,weights,counts With `counts = TRUE`, how many observations each row
#'   stands for; a formula looks `weights` up in `data`. Other weights cannot be permuted.
#' @param seed A whole number that fixes the random draws and leaves R's random stream alone. With
#'   `NULL` they come from that stream, so [set.seed()] fixes them.
#' @param progress Whether to show progress.
#' @param data,subset With a formula: the data frame, and the rows to use.
#' @return An `htest`, which also holds the permutations' costs as `permuted`. Its statistic is made
#'   for testing; [kot_solve()] gives the better estimate of the cost.
#' @examples
#' kot_test(iris[51:80, 1:2], iris[101:130, 1:2], n_permutations = 39, seed = 1)
#' kot_test(len ~ supp, ToothGrowth, subset = dose < 2, n_permutations = 39, seed = 1)
#' @export
kot_test <- function(x, y, n_permutations = 199, ...,
                     x_weights = NULL, y_weights = NULL, counts = NULL,
                     seed = NULL, progress = interactive(),
                     data = NULL, subset = NULL, weights = NULL, na.action = NULL) {
  labels <- c(short_label(substitute(x)), short_label(substitute(y)))
  samples <- two_samples(environment())
  n_permutations <- check_count(n_permutations, "n_permutations")
  pool <- pool_of(samples, counts)
  # NA stands for the observed grouping.
  seeds <- c(NA, task_seeds(n_permutations, seed))
  results <- run_tasks(
    unname(split(seeds, (seq_along(seeds) - 1) %/% groupings_per_task)), regrouped_costs,
    pooled = pool$sample, in_x = pool$in_x,
    fields = option_fields(list(...), samples), unit = "batches", progress = progress
  )
  costs <- unlist(lapply(results, `[[`, "cost"))
  warn_of_unsolved(unlist(lapply(results, `[[`, "converged")))
  structure(class = "htest", list(
    statistic = c(cost = costs[1]),
    parameter = c(permutations = n_permutations),
    p.value = permutation_p_value(costs[1], costs[-1]),
    alternative = "the two distributions differ",
    method = "Kernel optimal transport permutation test",
    data.name = data_name(samples$formula, labels),
    permuted = costs[-1]
  ))
}

# Enough to repay the set-up that a task's groupings share. It must not depend on the plan.
groupings_per_task <- 25

# Both samples as one, and how many of each row's observations are in x. Counts of one point are
# merged, or the pool would show the grouping.
pool_of <- function(samples, counts) {
  observed <- observed_samples(check_samples(samples, counts))
  points <- rbind(observed$x$points, observed$y$points)
  from_x <- as.double(seq_len(nrow(points)) <= nrow(observed$x$points))
  if (isTRUE(counts == 1)) {
    weights <- c(observed$x$weights, observed$y$weights)
    in_x <- merged_rows(new_sample(points, weights * from_x))$weights
    return(list(sample = merged_rows(new_sample(points, weights)), in_x = in_x))
  }
  if (length(samples$x$weights) + length(samples$y$weights) > 0) {
    refuse("option", paste(
      "kot_test() permutes observations, so it takes `x_weights`, `y_weights` or `weights`",
      "only as numbers of them, with `counts = TRUE`"
    ))
  }
  list(sample = new_sample(points), in_x = from_x)
}

regrouped_costs <- function(seeds, pooled, in_x, fields) {
  draw <- function() {
    if (is.null(pooled$weights)) sample(in_x) else drawn_counts(pooled$weights, sum(in_x))
  }
  regroup <- function(seed) if (is.na(seed)) in_x else with_seed(seed, draw())
  groups <- matrix(vapply(seeds, regroup, in_x), length(in_x))
  checked(.Call(c_regrouped_costs, pooled, groups, fields))
}

# With tied rows, many groupings pose the observed problem in another order. Their costs differ by
# the solver's error, and counting them as smaller would reject too often.
tie_tolerance <- 1e-5

permutation_p_value <- function(observed, permuted) {
  margin <- tie_tolerance * max(abs(observed), stats::median(abs(permuted)))
  (1 + sum(permuted >= observed - margin)) / (1 + length(permuted))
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

data_name <- function(formula, labels) {
  if (is.null(formula)) {
    return(paste(labels, collapse = " and "))
  }
  paste(toString(names(formula$response), width = 60), "by", formula$group)
}
