#' Plug-in, entropic and Gaussian estimators
#'
#' The estimators in common use, with the interface of [kot_solve()]. [kot_map()] and the other
#' functions of a fit accept each, and [kot_compare()] shows which suits a data set.
#'
#' * `kot_plugin()` solves the linear programme between the two samples exactly. Its cost is biased
#'   upwards, more so in higher dimensions. A new point goes where its nearest row goes.
#' * `kot_entropic()` runs stabilised Sinkhorn iterations. Its map is Pooladian and Niles-Weed's: a
#'   weighted mean of the rows of `y`. For the best map, use `epsilon_rule = "held_out"`, and try
#'   `debias = TRUE`.
#' * `kot_gaussian()` gives the cost and the linear map between two Gaussians with the moments
#'   of the samples. The option `shrinkage`, from 0 to 1, pulls that map towards a simpler one.
#'   It alone of the three takes covariates: the map is then linear at each value of them, and the
#'   cost is always debiased.
#'
#' @inheritParams kot_solve
#' @param ... Further options by name. `fit$settings` shows those that an estimator takes; any
#'   other is an error.
#' @param epsilon The entropic penalty, on the scale of \eqn{C = \|x - y\|^2}{C = |x - y|^2}.
#' @param epsilon_rule How to choose `epsilon` when it is `NULL`: `"mean"`, the default, for
#'   `0.05 * mean(C)`; `"sd"` for `0.05 * sd(C)`; or `"held_out"` for the value whose map does best
#'   on held-out folds, which the option `seed` fixes.
#' @param debias For `kot_entropic()`, whether to take off the blur, as measured from each sample to
#'   itself: the map is then \eqn{T_{xy} + id - T_{xx}}{T_xy + id - T_xx}, and the cost is the
#'   Sinkhorn divergence. For `kot_gaussian()`, whether to take off the cost's bias, which comes
#'   from the noise in the samples' moments. The cost can then fall below zero; the map is
#'   unchanged.
#' @return A `kot_fit`, as from [kot_solve()]. That of `kot_plugin()` holds `plan`, a data frame of
#'   the `mass` that goes `from` a row of `x` `to` a row of `y`.
#' @examples
#' x <- iris[1:50, 1:4]
#' y <- iris[51:100, 1:4]
#' head(kot_plugin(x, y)$plan)
#' kot_entropic(x, y, epsilon = 0.5)
#' kot_entropic(x, y, epsilon_rule = "held_out", debias = TRUE)
#' kot_map(kot_gaussian(x, y), x[1:3, ])
#' @export
kot_plugin <- function(x, y, x_weights = NULL, y_weights = NULL, ...,
                       lower = NULL, upper = NULL, counts = NULL, balance = NULL, verbose = FALSE,
                       data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                       scale = NULL, unit = NULL, rows = NULL) {
  options <- list(
    lower = lower, upper = upper, counts = counts, balance = balance, scale = scale,
    rows = rows, ...
  )
  fit_samples("plugin", two_samples(environment()), options, verbose)
}

#' @rdname kot_plugin
#' @export
kot_entropic <- function(x, y, x_weights = NULL, y_weights = NULL, ...,
                         epsilon = NULL, epsilon_rule = NULL, debias = NULL,
                         lower = NULL, upper = NULL, counts = NULL, balance = NULL,
                         verbose = FALSE,
                         data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                         scale = NULL, unit = NULL, rows = NULL) {
  options <- list(
    epsilon = epsilon, epsilon_rule = epsilon_rule, debias = debias,
    lower = lower, upper = upper, counts = counts, balance = balance, scale = scale,
    rows = rows, ...
  )
  fit_samples("entropic", two_samples(environment()), options, verbose)
}

#' @rdname kot_plugin
#' @export
kot_gaussian <- function(x, y, x_weights = NULL, y_weights = NULL, ...,
                         lower = NULL, upper = NULL, counts = NULL, balance = NULL,
                         verbose = FALSE,
                         data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                         scale = NULL, unit = NULL, rows = NULL, debias = NULL, given = NULL) {
  options <- list(
    lower = lower, upper = upper, counts = counts, balance = balance, scale = scale, rows = rows,
    debias = debias, ...
  )
  fit_samples("gaussian", two_samples(environment()), options, verbose)
}

#' Energy distance between two samples
#'
#' \eqn{2 E\|X - Y\| - E\|X - X'\| - E\|Y - Y'\|}{2 E|X - Y| - E|X - X'| - E|Y - Y'|}, with the
#' last two means taken over distinct rows. It is zero on average when the samples share a law, so
#' it can be negative. Between mapped and real held-out points it scores a map, and unlike a
#' transport distance it does not reward a map that collapses the points.
#'
#' @inheritParams kot_solve
#' @return A number.
#' @examples
#' x <- iris[1:50, 1:4]
#' y <- iris[51:100, 1:4]
#' fit <- kot_gaussian(x[1:30, ], y[1:30, ])
#' kot_energy_distance(x[31:50, ], y[31:50, ])
#' kot_energy_distance(kot_map(fit, x[31:50, ]), y[31:50, ])
#' @export
kot_energy_distance <- function(x, y, x_weights = NULL, y_weights = NULL,
                                data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                                assay = NULL, reduction = NULL) {
  samples <- two_samples(environment())
  energy_distance(samples$x, samples$y)
}

energy_distance <- function(x, y) {
  checked(.Call(c_energy_distance, x, y), x = x$points, y = y$points)
}
