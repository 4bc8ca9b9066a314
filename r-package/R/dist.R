#' Transport distances between many samples
#'
#' Estimates `w2` for every pair of samples, as a `dist` that [hclust()] and [cmdscale()] take.
#' Each pair is fitted once, in a direction that the order of the samples does not change. The
#' estimates need not obey the triangle inequality exactly.
#'
#' Two samples from one law are some way apart, the more so the smaller they are. The default
#' estimator's cost is debiased already, and the Gaussian one is fitted with `debias`. For the
#' others, and the Gaussian one with few rows a column, the two samples are centred, pooled and
#' regrouped at their own sizes, and the cost between those groups is taken off. That takes up to
#' four more fits a pair, moves single rows even with `unit`, and takes off rather too much where
#' the laws differ in shape.
#'
#' @inheritParams kot_solve
#' @inheritParams kot_test
#' @inheritSection kernelot-package Many cores
#' @param samples A list of samples; a data frame, matrix or [object of cells][kernelot-objects] to
#'   split by `group`; or a formula such as `cbind(a, b) ~ group`.
#' @param group The column that holds the groups, by name or number; or a vector with one value a
#'   row, or a list of such vectors to cross. By default, the only column that is not numeric.
#'   For an object of cells, names are those of its column data.
#' @param estimator `"kernel"`, `"plugin"`, `"entropic"` or `"gaussian"`.
#' @param ... Options of that estimator, by name.
#' @param debias Whether to take off the distance that sampling alone gives. With `FALSE` each entry
#'   is the `w2` of the pair's plain fit, which for the default estimator is the same.
#' @param data,subset With a formula: the data frame, and the rows to use.
#' @param weights Weights of the rows: a list with a vector for each sample of a list, and otherwise
#'   one vector, which a formula looks up in `data`.
#' @param scale What to divide each column by, as in [kot_solve()]. With `TRUE`, one set of standard
#'   deviations is pooled over all the samples.
#' @param unit The patient, or other independent unit, that each row comes from, so that each fit
#'   holds out whole units. It is given like the weights of the rows, or as the name of a column.
#'   Each sample needs at least two.
#' @param given Covariates, as in [kot_solve()]: a list with a table for each sample of a list, and
#'   otherwise one table, or the names of columns. A formula has them after `|`. A pair's cost is
#'   then the mean, over both samples' covariates, of the cost at each.
#' @return A `dist`, labelled by the samples' names. Its attribute `"se"` is a `dist` of the
#'   standard errors of the costs, `w2^2 / 2`; `NA` for a fit that has none. `confint()` gives a
#'   matrix with a row for each pair, in the order of the `dist`, and its lower and upper limits.
#' @examples
#' distances <- kot_dist(iris, "Species")
#' distances
#' confint(distances)
#' plot(hclust(distances))
#' kot_dist(cbind(Ozone, Temp) ~ Month, data = airquality, estimator = "gaussian")
#' @export
kot_dist <- function(samples, group = NULL, estimator = "kernel", ...,
                     counts = NULL, debias = TRUE, progress = interactive(),
                     data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                     assay = NULL, reduction = NULL, scale = NULL, unit = NULL, given = NULL) {
  estimator <- check_choice(estimator, names(estimator_titles), "estimator")
  samples <- many_samples(samples, group, data, environment())$samples
  if (isTRUE(scale)) check_many(samples, counts)
  options <- list(counts = counts, scale = shared_scale(scale, samples), ...)
  job <- c(job_for_samples(samples, estimator, options), debias = check_flag(debias, "debias"))
  found <- run_workflow(job, "pairs", progress, chunk_size(samples))
  as_dist <- function(values) {
    structure(values,
      Size = length(samples), Labels = names(samples), Diag = FALSE, Upper = FALSE, class = "dist"
    )
  }
  structure(as_dist(found$w2),
    method = paste(estimator, "W2"),
    se = as_dist(replace(found$cost_se, is.nan(found$cost_se), NA)),
    estimates = found$estimates, class = c("kot_dist", "dist")
  )
}

#' @rdname kot_dist
#' @param object A result of `kot_dist()`.
#' @param parm `"w2"` or `"cost"`.
#' @param level The confidence level of each interval.
#' @export
confint.kot_dist <- function(object, parm = c("w2", "cost"), level = 0.95, ...) {
  check_no_dots(c("parm", "level"), ...)
  parm <- check_choice(parm, c("w2", "cost"), "parm")
  estimates <- attr(object, "estimates")
  is_intact <- is.matrix(estimates) && is.double(estimates) && ncol(estimates) > 0 &&
    isTRUE(all.equal(as.vector(object), as_w2(estimates[, 1])))
  if (!is_intact) {
    refuse("input", "`object` has been changed since kot_dist() made it, so it has no intervals")
  }
  limits <- run_workflow(list(estimates = estimates, level = check_level(level)), "pairs")[[parm]]
  labels <- attr(object, "Labels") %||% seq_len(attr(object, "Size"))
  pairs <- as.vector(utils::combn(as.character(labels), 2, paste, collapse = " - "))
  matrix(replace(limits, is.nan(limits), NA), ncol = 2, dimnames = list(pairs, limit_labels(level)))
}

# The core fits a chunk of pairs side by side. More would gain little, and slow the progress bar.
# Large samples keep the cores busy one pair at a time, and a worker has only one core.
most_chunk_pairs <- 8
most_chunk_numbers <- 2^20

chunk_size <- function(samples) {
  numbers <- 2 * length(samples[[largest_sample(samples)]]$points)
  if (has_workers()) 1 else max(min(most_chunk_pairs, most_chunk_numbers %/% numbers), 1)
}
