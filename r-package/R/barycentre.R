#' The barycentre of several samples
#'
#' Finds the sample whose weighted mean transport cost to the given ones is least: their average
#' shape, where pooling them would give their mixture.
#'
#' It starts from the sample with the most distinct rows, whose ties and heavy rows are split where
#' the other samples need it. Each point then moves to the weighted mean of its images in all the
#' samples, until the steps stop shrinking. Each round fits one map a sample. All mass is moved, so
#' where populations have different shares the barycentre has points between them; for batches of
#' cells, use [kot_align()].
#'
#' @inheritParams kot_dist
#' @inheritSection kernelot-package Many cores
#' @param weights How much each sample counts: numbers that are not negative, in the samples' order
#'   or with their names. Equal by default.
#' @param estimator The estimator of the maps: `"kernel"`, `"plugin"`, `"entropic"` or
#'   `"gaussian"`. The plug-in's and the plain entropic map average rows, which narrows the result.
#' @param row_weights Weights of the rows: a list with a vector for each sample of a list, and
#'   otherwise one vector, which a formula looks up in `data`.
#' @return A `kot_barycentre`: a plain list of
#' \describe{
#'   \item{`points`, `point_weights`}{The barycentre, as a sample. The weights sum to 1.}
#'   \item{`maps`}{A fit from each sample to the barycentre, for [kot_map()].}
#'   \item{`weights`}{The samples' weights, scaled to sum to 1.}
#'   \item{`cost`}{The weighted mean of the fits' costs.}
#' }
#' @examples
#' flowers <- kot_barycentre(iris, estimator = "gaussian")
#' flowers
#' colMeans(flowers$points)
#' kot_map(flowers$maps$setosa, iris[1:3, ])
#' @export
kot_barycentre <- function(samples, weights = NULL, group = NULL, estimator = "kernel", ...,
                           counts = NULL, progress = interactive(),
                           data = NULL, subset = NULL, row_weights = NULL, na.action = NULL,
                           assay = NULL, reduction = NULL, scale = NULL, unit = NULL) {
  estimator <- check_choice(estimator, names(estimator_titles), "estimator")
  if (is_formula(samples) && is_data(weights)) {
    data <- weights
    weights <- NULL
  }
  given <- many_samples(samples, group, data, environment(), "row_weights")
  samples <- given$samples
  check_many(samples, counts)
  weights <- sample_weights(weights, samples)
  options <- list(counts = counts, scale = scale, ...)
  start <- barycentre_start(samples, weights, estimator, options)
  options[c("scale", "rows")] <- NULL
  options <- c(options, start$settings)
  centre <- barycentre_sample(samples, weights, start$sample, estimator, options, progress)
  maps <- run_tasks(
    labelled_samples(samples), map_to_barycentre,
    centre = centre, estimator = estimator, options = options, unit = "samples", progress = progress
  )
  maps <- lapply(maps, `[[<-`, "source", given$source)
  weights <- stats::setNames(weights / sum(weights), names(samples))
  structure(class = "kot_barycentre", list(
    points = centre$points, point_weights = maps[[1]]$data$y_weights,
    maps = stats::setNames(maps, names(samples)), weights = weights,
    cost = sum(weights * vapply(maps, `[[`, 1, "cost"))
  ))
}

#' @rdname kot_barycentre
#' @export
kot_barycenter <- kot_barycentre

#' @export
print.kot_barycentre <- function(x, ...) {
  cat(sprintf(
    "Barycentre of %d samples: %d points in %d columns, at a mean cost of %.4g\n",
    length(x$maps), nrow(x$points), ncol(x$points), x$cost
  ))
  print(data.frame(weight = unname(x$weights), w2 = vapply(x$maps, `[[`, 1, "w2")), digits = 4)
  invisible(x)
}

# list(sample, settings): the core's start, and the options that all the fits must share.
barycentre_start <- function(samples, weights, estimator, options) {
  start <- nest_fields(checked(.Call(
    c_barycentre_start, samples, weights, estimator_code(estimator),
    option_fields(options, list(x = samples[[1]], y = samples[[1]]))
  )))
  origin <- samples[[start$origin]]
  sample <- new_sample(with_names(start$points, NULL, colnames(origin$points)), start$weights)
  sample$units <- origin$units[start$origin_rows]
  list(sample = sample, settings = start$settings)
}

# The rounds are the core's, but their fits are made here, to follow the plan and show progress.
barycentre_sample <- function(samples, weights, centre, estimator, options, progress) {
  scale <- options[["scale"]]
  moved_to <- function(points) {
    replace(centre, "points", list(with_names(points, NULL, colnames(centre$points))))
  }
  centre <- moved_to(checked(.Call(
    c_gaussian_barycentre, samples, weights, centre, estimator_code(estimator),
    option_fields(options, list(x = centre, y = centre))
  )))
  step <- if (estimator == "gaussian") 0 else Inf
  while (step > 0) {
    images <- run_tasks(
      samples[weights > 0], images_in_sample,
      centre = centre, estimator = estimator, options = options, unit = "samples",
      progress = progress
    )
    round <- checked(.Call(
      c_barycentre_round, lapply(images, in_scaled_units, scale), weights[weights > 0],
      moved_to(in_scaled_units(centre$points, scale)), step
    ))
    centre <- moved_to(round$points * rep(scale %||% 1, each = nrow(round$points)))
    step <- round$step
  }
  centre
}

# The final fits give the warnings.
images_in_sample <- function(sample, centre, estimator, options) {
  suppressWarnings(classes = "kernelot_warning", {
    kot_map(fit_samples(estimator, list(x = centre, y = sample), options))
  })
}

sample_weights <- function(weights, samples) {
  if (!is.null(names(weights)) && !is.null(names(samples))) {
    if (length(weights) != length(samples) || !setequal(names(weights), names(samples))) {
      refuse("input", "the names of `weights` must be the samples': %s", quoted(names(samples)))
    }
    weights <- weights[names(samples)]
  }
  as_weights(weights, "weights") %||% rep(1, length(samples))
}

map_to_barycentre <- function(sample, centre, estimator, options) {
  with_labels(
    c(sample$label, "points"),
    without_tie_warning(fit_samples(estimator, list(x = sample, y = centre), options))
  )
}
