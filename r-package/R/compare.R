#' Compare estimators on held-out points
#'
#' Splits both samples at random, fits each estimator on the training rows, maps the test rows of
#' `x`, and measures how far they land from the test rows of `y`. The estimators share splits.
#'
#' Choose by `energy`. `transport` is the usual score in the literature, but it rewards a map that
#' collapses the points towards their mean.
#'
#' @inheritParams kot_solve
#' @inheritParams kot_test
#' @inheritSection kernelot-package Many cores
#' @param estimators Some of `"kernel"`, `"entropic"`, `"plugin"` and `"gaussian"`, and of
#'   two stronger entropic rivals: `"held_out"`, whose `epsilon` is chosen on held-out folds of the
#'   training rows, and `"debiased"`, which is debiased as well.
#' @param sizes Numbers of training rows a side, or of observations for counts and histograms.
#'   By default, all that the smaller sample has left,
#'   up to 1000.
#' @param n_splits The number of random splits.
#' @param n_test The number of test rows a side. By default a third of the smaller sample, up to
#'   500.
#' @param options A list with a list of options for any of the estimators, such as
#'   `list(entropic = list(epsilon = 0.1))`.
#' @param ... For `kot_compare()`, options of the kernel estimator, by name. For `plot()`, graphical
#'   parameters.
#' @param scale What to divide each column by, as in [kot_solve()]. One set of scales, from all the
#'   rows, serves every fit and both scores.
#' @param unit The independent unit of each row, as in [kot_solve()]. Test rows then come from half
#'   of the units, and training rows from the others.
#' @return A data frame of class `kot_comparison`, with a row for each `estimator`, `size` and
#'   `split`:
#' \describe{
#'   \item{`energy`}{The [energy distance][kot_energy_distance()] from the mapped test rows to the
#'     real ones.}
#'   \item{`transport`}{The plug-in `w2` between the same two sets.}
#'   \item{`cost`, `w2`, `converged`}{Those of the fit.}
#' }
#' `summary()` gives the means over splits, with their standard errors, best first within a size.
#' Splits share rows, so those errors describe the splitting, and not new data.
#' @examples
#' comparison <- kot_compare(iris[1:50, 1:4], iris[51:100, 1:4],
#'   sizes = c(15, 30), n_splits = 2, n_fill = 100, seed = 1
#' )
#' summary(comparison)
#' plot(comparison)
#' @export
kot_compare <- function(x, y, x_weights = NULL, y_weights = NULL, ...,
                        estimators = c("kernel", "entropic", "plugin", "gaussian"),
                        sizes = NULL, n_splits = 5, n_test = NULL, options = list(),
                        lower = NULL, upper = NULL, counts = NULL,
                        seed = NULL, progress = interactive(),
                        data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                        assay = NULL, reduction = NULL, scale = NULL, unit = NULL) {
  samples <- two_samples(environment())
  estimators <- check_choice(estimators, names(rival_titles()), "estimators", several = TRUE)
  options <- options_by_estimator(options, list(...), estimators)
  whole <- check_samples(samples, counts, scale)
  samples <- samples_to_split(whole)
  scale <- whole$settings[["scale"]]
  shared <- list(lower = lower, upper = upper, scale = scale, counts = if (samples$x$counted) TRUE)
  options <- lapply(stats::setNames(nm = estimators), function(name) {
    defaults <- c(rival_options[[name]], shared)
    c(options[[name]], defaults[!names(defaults) %in% names(options[[name]])])
  })
  seeds <- task_seeds(check_count(n_splits, "n_splits"), seed)
  room <- room_in_splits(samples, seeds, n_test)
  sizes <- if (length(sizes) > 0) sizes else min(room$training, 1000)
  sizes <- unique(vapply(sizes, check_count, 1L, "sizes", most = room$training))
  # Sizes vary fastest, so that any run of tasks that goes to one worker is as much work as another.
  design <- expand.grid(
    estimator = estimators, size = sizes, split = seq_along(seeds),
    KEEP.OUT.ATTRS = FALSE
  )
  scores <- run_tasks(
    Map(list, estimator = as.character(design$estimator), size = design$size,
      seed = seeds[design$split], USE.NAMES = FALSE
    ),
    score_split,
    samples = samples, n_test = room$test, n_training = max(sizes), options = options,
    scale = scale,
    unit = "fits", progress = progress
  )
  structure(cbind(design, do.call(rbind, scores)), class = c("kot_comparison", "data.frame"))
}

rival_titles <- function() c(estimator_titles, held_out = "Held-out", debiased = "Debiased")

metric_titles <- c(
  energy = "Held-out energy distance", transport = "Held-out plug-in W2", w2 = "Estimated W2"
)

rival_options <- list(
  held_out = list(epsilon_rule = "held_out"),
  debiased = list(epsilon_rule = "held_out", debias = TRUE)
)

options_by_estimator <- function(options, kernel_options, estimators) {
  is_sound <- is.list(options) && all(vapply(options, is.list, NA)) &&
    sum(names(options) %in% estimators) == length(options)
  if (!is_sound) {
    refuse("option", "`options` must be a list of lists, named from %s", quoted(estimators))
  }
  if (length(kernel_options) > 0 && !"kernel" %in% estimators) {
    refuse(
      "option", "`%s` would go to the kernel estimator, which `estimators` leaves out",
      names(kernel_options)[1] %||% "..."
    )
  }
  options$kernel <- c(options$kernel, kernel_options)
  options
}

# Each sample's training units and test units.
unit_halves <- function(samples) {
  Map(function(halves, sample) {
    lapply(halves, c, counted = sample$counted)
  }, random_halves(samples), samples)
}

# list(test, training): the number of test rows, and the most training rows that every split has.
room_in_splits <- function(samples, seeds, n_test) {
  rows <- min(observations_to_split(samples), .Machine$integer.max)
  usual <- min(ceiling(rows / 3), 500)
  if (is.null(samples$x$units)) {
    n_test <- check_count(n_test %||% usual, "n_test", most = rows - 1)
    return(list(test = n_test, training = rows - n_test))
  }
  halves <- unlist(lapply(seeds, function(seed) with_seed(seed, unit_halves(samples))), FALSE)
  least <- function(k) min(rows, vapply(halves, function(two) n_observations(two[[k]]), 1))
  n_test <- check_count(n_test %||% min(usual, least(2)), "n_test", most = least(2))
  list(test = n_test, training = least(1))
}

# For each sample, list(training, test), with rows in random order.
drawn_split <- function(samples, n_training, n_test) {
  if (!is.null(samples$x$units)) {
    return(lapply(unit_halves(samples), Map, f = drawn_observations, size = c(n_training, n_test)))
  }
  lapply(samples, function(sample) {
    drawn <- drawn_observations(sample, n_test + n_training)
    list(sample_rows(drawn, -seq_len(n_test)), sample_rows(drawn, seq_len(n_test)))
  })
}

# One split's training sets are nested, and its test set is the same at every size.
score_split <- function(trial, samples, n_test, n_training, options, scale) {
  drawn <- with_seed(trial$seed, drawn_split(samples, n_training, n_test))
  estimator <- if (trial$estimator %in% names(rival_options)) "entropic" else trial$estimator
  training <- with_usable_units(lapply(drawn, function(two) {
    sample_rows(two[[1]], seq_len(trial$size))
  }))
  fit <- without_sample_warnings(fit_samples(estimator, training, options[[trial$estimator]]))
  test <- lapply(drawn, `[[`, 2)
  test$x$points <- without_extrapolation_warning(kot_map(fit, test$x$points))
  test <- lapply(test, function(part) new_sample(in_scaled_units(part$points, scale), part$weights))
  data.frame(
    energy = energy_distance(test$x, test$y),
    transport = without_sample_warnings(fit_samples("plugin", test))$w2,
    cost = fit$cost, w2 = fit$w2, converged = fit$converged
  )
}

#' @rdname kot_compare
#' @param object A result of `kot_compare()`, as is `x` for `plot()`.
#' @export
summary.kot_comparison <- function(object, ...) {
  standard_error <- function(values) stats::sd(values) / sqrt(length(values))
  cells <- split(as.data.frame(object), object[c("estimator", "size")], drop = TRUE)
  means <- do.call(rbind, lapply(cells, function(cell) {
    data.frame(
      cell[1, c("estimator", "size")],
      energy = mean(cell$energy), energy_se = standard_error(cell$energy),
      transport = mean(cell$transport), transport_se = standard_error(cell$transport),
      w2 = mean(cell$w2), w2_se = standard_error(cell$w2)
    )
  }))
  data.frame(means[order(means$size, means$energy), ], row.names = NULL)
}

#' @rdname kot_compare
#' @param metric The column to plot: `"energy"`, `"transport"` or `"w2"`.
#' @param col A colour for each estimator.
#' @export
plot.kot_comparison <- function(x, metric = c("energy", "transport", "w2"), ..., col = NULL) {
  metric <- check_choice(metric, names(metric_titles), "metric")
  means <- summary(x)
  means <- means[order(means$size), ]
  estimators <- levels(droplevels(means$estimator))
  index <- match(means$estimator, estimators)
  style <- match(estimators, names(rival_titles()))
  colours <- with_colours(plot_colours[style], col)
  sizes <- unique(means$size)
  by_size <- length(sizes) > 1
  # Estimators stand a little apart, so that their error bars do not hide each other.
  at <- if (by_size) match(means$size, sizes) + 0.04 * (index - mean(index)) else index
  centre <- means[[metric]]
  error <- means[[paste0(metric, "_se")]]
  heights <- range(centre, centre - error, centre + error, na.rm = TRUE)
  open_panel(range(at) + c(-0.2, 0.2), with_headroom(heights, 0.2), list(...),
    xaxt = "n", ylab = metric_titles[[metric]],
    xlab = if (by_size) "Training rows a side" else sprintf("%d training rows a side", sizes)
  )
  ticks <- if (by_size) sizes else rival_titles()[estimators]
  graphics::axis(1, seq_along(ticks), ticks)
  graphics::segments(at, centre - error, at, centre + error, col = colours[index])
  for (i in seq_along(estimators)) {
    graphics::lines(at[index == i], centre[index == i],
      type = "o", col = colours[i], pch = 14 + style[i], lwd = 2
    )
  }
  if (by_size) top_legend(rival_titles()[estimators], col = colours, pch = 14 + style)
  invisible(x)
}
