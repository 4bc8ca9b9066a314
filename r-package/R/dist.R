#' Transport distances between many samples
#'
#' Estimates `w2` for every pair of samples, as a `dist` that [hclust()] and [cmdscale()] take.
#' Each pair is fitted once, from the earlier sample to the later. The estimates need not obey the
#' triangle inequality exactly.
#'
#' Two samples from one law are some way apart, the more so the smaller they are. So by default each
#' cost is debiased: the two samples are centred, pooled and regrouped at their own sizes, and the
#' cost between those groups is taken off. That takes one quick fit a pair, or up to four for
#' samples of under 100 observations. It is right on average where the laws differ by a shift or not
#' at all, and takes off rather too much where they differ in shape. The result is never less than
#' the difference of the means accounts for. Histograms without `counts`, and samples of one or two
#' rows, are not corrected. The regrouping is of single rows, even with `unit`.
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
#'   is the `w2` of the pair's fit.
#' @param data,subset With a formula: the data frame, and the rows to use.
#' @param weights Weights of the rows: a list with a vector for each sample of a list, and otherwise
#'   one vector, which a formula looks up in `data`.
#' @param scale What to divide each column by, as in [kot_solve()]. With `TRUE`, one set of standard
#'   deviations is pooled over all the samples.
#' @param unit The patient, or other independent unit, that each row comes from, so that each fit
#'   holds out whole units. It is given like the weights of the rows, or as the name of a column.
#'   Each sample needs at least two.
#' @return A `dist`, labelled by the samples' names.
#' @examples
#' distances <- kot_dist(iris, "Species", n_fill = 100)
#' distances
#' plot(hclust(distances))
#' kot_dist(cbind(Ozone, Temp) ~ Month, data = airquality, estimator = "gaussian")
#' @export
kot_dist <- function(samples, group = NULL, estimator = "kernel", ...,
                     counts = NULL, debias = TRUE, progress = interactive(),
                     data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                     assay = NULL, reduction = NULL, scale = NULL, unit = NULL) {
  estimator <- check_choice(estimator, names(estimator_titles), "estimator")
  samples <- many_samples(samples, group, data, environment())$samples
  for (i in seq_along(samples)) check_one_sample(samples[[i]], sample_label(samples, i), counts)
  options <- list(counts = counts, scale = shared_scale(scale, samples), ...)
  pairs <- utils::combn(length(samples), 2, simplify = FALSE)
  chunks <- run_tasks(
    unname(split(pairs, (seq_along(pairs) - 1) %/% chunk_size(samples))), pair_distances,
    samples = samples, estimator = estimator, options = options,
    debias = check_flag(debias, "debias"), unit = "chunks", progress = progress
  )
  distances <- raise_noted(unlist(chunks, recursive = FALSE), "pairs")
  structure(unlist(distances),
    Size = length(samples), Labels = names(samples), Diag = FALSE, Upper = FALSE,
    method = paste(estimator, "W2"), class = "dist"
  )
}

# The core fits a chunk of pairs side by side. More would gain little, and slow the progress bar.
# Large samples keep the cores busy one pair at a time, and a worker has only one core.
most_chunk_pairs <- 8
most_chunk_numbers <- 2^20

chunk_size <- function(samples) {
  numbers <- 2 * length(samples[[largest_sample(samples)]]$points)
  if (has_workers()) 1 else max(min(most_chunk_pairs, most_chunk_numbers %/% numbers), 1)
}

# Each pair's distance, with its noted warnings.
pair_distances <- function(pairs, samples, estimator, options, debias) {
  twos <- lapply(pairs, function(pair) list(x = samples[[pair[1]]], y = samples[[pair[2]]]))
  noted <- Map(function(result, two, pair) {
    noting_warnings(with_labels(
      sample_label(samples, pair), without_tie_warning(as_fit(result, two))
    ))
  }, pair_results(estimator, twos, options), twos, pairs)
  fits <- lapply(noted, `[[`, "value")
  distances <- vapply(fits, `[[`, 1, "w2")
  nulls <- lapply(fits, function(fit) if (debias && !is_histogram(fit)) null_samples(fit))
  due <- lengths(nulls) > 0
  searched <- vapply(fits, function(fit) length(fit$tuning$affine) > 0, NA)
  for (alike in split(which(due), searched[due])) {
    costs <- debiased_costs(fits[alike], nulls[alike], options, searched[alike[1]])
    distances[alike] <- as_w2(costs)
  }
  Map(function(one, distance) replace(one, "value", distance), noted, distances)
}

# Regroupings are averaged until they have held this many observations of the smaller sample, which
# leaves less noise in the correction than in a small sample's cost; but no more than so many.
regrouped_observations <- 100
most_regroupings <- 4

debiased_costs <- function(fits, nulls, options, searched) {
  # The groups have one law, so the search could only confirm the affine map.
  if (searched && is.null(options$blend)) options$blend <- list(affine = 1, correction = 0)
  regrouped <- lapply(nulls, `[[`, "regrouped")
  results <- pair_results(fits[[1]]$estimator, unlist(regrouped, recursive = FALSE), options)
  costs <- vapply(results, function(result) result$fields[["cost"]], 1)
  chance <- vapply(split(costs, rep(seq_along(fits), lengths(regrouped))), mean, 1)
  pmax(vapply(fits, `[[`, 1, "cost") - chance, vapply(nulls, `[[`, 1, "shift") / 2)
}

# Regroupings of the centred samples, and the unbiased squared distance between their means. NULL
# for samples too small to correct.
null_samples <- function(fit) {
  samples <- observed_samples(fit)
  sizes <- vapply(samples, n_observations, 1)
  if (min(sizes) < 3) {
    return(NULL)
  }
  sides <- lapply(samples, centred_sample)
  pool <- list(
    points = rbind(sides$x$points, sides$y$points), weights = c(sides$x$weights, sides$y$weights),
    counted = samples$x$counted
  )
  seeds <- seq_len(min(ceiling(regrouped_observations / min(sizes)), most_regroupings))
  scaled <- lapply(sides, function(side) {
    in_scaled_units(rbind(side$mean, sqrt(side$mean_variances)), fit$settings[["scale"]])
  })
  list(
    regrouped = lapply(seeds, function(seed) {
      stats::setNames(with_seed(seed, random_parts(pool, sizes[["x"]])), c("x", "y"))
    }),
    shift = sum((scaled$x[1, ] - scaled$y[1, ])^2 - scaled$x[2, ]^2 - scaled$y[2, ]^2)
  )
}

# With weights that sum to its number of observations, its mean, and that mean's variances.
centred_sample <- function(sample) {
  shares <- sample$weights / sum(sample$weights)
  centre <- colSums(sample$points * shares)
  points <- sweep(sample$points, 2, centre)
  size <- if (sample$counted) n_observations(sample) else 1 / sum(shares^2)
  list(
    points = points, weights = if (sample$counted) sample$weights else shares * nrow(points),
    mean = centre, mean_variances = colSums(shares * points^2) / max(size - 1, 1)
  )
}
