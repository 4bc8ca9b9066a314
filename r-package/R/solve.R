#' Estimate optimal transport between two samples
#'
#' Estimates the quadratic transport cost between the laws behind `x` and `y`, with smooth
#' potentials and a map that applies to new points. Parameters left `NULL` are chosen from the data.
#'
#' By default the map is the gradient of a convex function, a blend of parts that bend smoothly and
#' parts that jump between populations, weighed on held-out points. A kernel problem then corrects
#' it. That problem's constraint is imposed at `n_fill` filling pairs as a sum of squares; its time
#' grows with the cube of `n_fill` and its memory with the square.
#'
#' Where that map misses the laws of the target's columns, as on sparse genes, images are drawn to
#' the target's rows by an entropic map; see `sharpen`. [kot_tune()] shows the held-out choice.
#' The result depends on `seed` alone: R's random stream is neither read nor moved.
#'
#' @param x,y The samples, one point a row: numeric matrices, data frames or vectors; or
#'   [objects of cells][kernelot-objects]. Columns with the same names are matched by name. Or `x`
#'   is a formula such as `cbind(a, b) ~ group` or `. ~ group`, whose group has two levels; the
#'   first is the source. Covariates follow a bar: `cbind(a, b) ~ group | age + site`.
#' @param x_weights,y_weights Weights of the rows, not negative. Only their ratios matter,
#'   unless `counts` is `TRUE`.
#' @param kernel `"gaussian"`, `"matern32"`, `"matern52"` or `"matern72"`.
#' @param bandwidth The kernel's length \eqn{l}: the Gaussian kernel is
#'   \eqn{\exp(-\|s - t\|^2 / (2 l^2))}{exp(-|s - t|^2 / (2 l^2))}. It is in standardised units,
#'   or in the data's with `precondition = "none"`.
#' @param lambda1 The penalty on the trace of the sum of squares.
#' @param lambda2 The penalty on the potentials' norms. Larger values give a smoother map.
#' @param n_fill The number of filling pairs.
#' @param fill Where they lie: `"auto"` follows the data, `"sobol"` fills a box, and
#'   `list(x = , y = )` gives them, in the data's units.
#' @param precondition `"gaussian"`, the default, estimates the departure from the map between two
#'   Gaussians with the samples' moments. `"none"` solves the problem in the data's own units.
#' @param method The solver: `"auto"`, `"ipm"` (primal-dual interior point), `"ssn"` (semismooth
#'   Newton), `"ssipm"` (short-step barrier) or `"eg"` (extragradient).
#' @param tol The tolerance on the scaled duality gap and infeasibility.
#' @param max_iter,max_time Limits on iterations and seconds. Reaching one gives the best iterate
#'   and a warning.
#' @param start A warm start: an earlier fit with as many filling pairs, or its `gamma`.
#' @param seed A whole number that fixes the filling pairs and the folds of the search.
#' @param verbose Whether to print a line for each step.
#' @param control A list of rarer settings, such as `threads`, `folds` and `search_size`.
#'   `fit$settings$control` shows them all.
#' @param ... Further options by name, of which an unknown one is an error. `shrinkage`, from 0 to
#'   1, pulls the Gaussian map towards a simpler one. `structure` is `"learned"`, the convex blend,
#'   or `"isotropic"`, one kernel on the whole point. The default is learned, unless `fill` or
#'   `precondition` says otherwise. `blend` is a list of weights from 0 to 1 for any of the parts
#'   `affine`, `smooth`, `atoms`, `groups` and `ridges`; those left out share the rest. Its
#'   `correction` is the share of the kernel solve's step that is taken. `x_units` and `y_units`,
#'   as in a fit's `data`, stand for `unit`.
#' @param lower,upper Bounds on the images: one number, one for each column, or numbers named by
#'   column. By default, no image passes an edge where the target piles up, such as 0 for rain;
#'   `-Inf` and `Inf` lift that. They bound the inverse map too, in columns where `x` obeys them.
#' @param counts `TRUE` if the weights are numbers of observations. Weighted samples on the same
#'   points are taken for histograms without it, but tests and intervals need it.
#' @param balance Above 0 and at most 1, the default, which moves all mass. Less lets populations
#'   grow or shrink: unbalanced transport reweighs the rows, and the cost and the map are those
#'   between the reweighted samples. It is OTT's `tau`. See [kot_growth()].
#' @param data,subset,weights With a formula: the data frame or object of cells, the rows to use
#'   and their weights. `subset` and `weights` are looked up in `data` first.
#' @param na.action What to do with rows that hold `NA`, such as [na.omit]. By default a formula
#'   follows `getOption("na.action")`, and two samples are refused.
#' @param lambda Always an error, which says to give `lambda1` or `lambda2`. R's own error for an
#'   ambiguous abbreviation names neither.
#' @param assay,reduction For a SingleCellExperiment, SummarizedExperiment or Seurat
#'   [object][kernelot-objects]: the assay, or else the reduced dimension, that holds the points.
#'   `assay` may also be an altExp, or `c(altExp, assay)`; and for Seurat a layer of the default
#'   assay, or `c(assay, layer)`.
#' @param scale What to divide each column by before distances are taken: `TRUE` for the pooled
#'   standard deviations, or positive numbers, given like `lower`. Images, bounds and `fill` stay in
#'   the data's units. The cost, `w2`, the potentials and the slack are in scaled units.
#' @param unit The patient, or other independent unit, that each row comes from. Rows of one unit
#'   are held out together, and [confint.kot_fit()] resamples whole units. A formula looks it up in
#'   `data`. Two samples take the labels of `x` and then of `y`, or `list(x = , y = )`, or for
#'   objects of cells the name of some column data. Each sample needs at least two.
#' @param sharpen `FALSE` keeps the blur in the gaps between populations. It also keeps the map
#'   smooth where it would be drawn to the target's rows, as for sparse genes.
#'   The cost hardly changes.
#' @param rows What the rows stand for, in place of the guess that `fit$sampling` records.
#'   `"draws"`: each is one observation, even if it equals another. `"counts"`: the weights are
#'   numbers of observations, as with `counts = TRUE`. `"histogram"`: the weights are treated as
#'   exact, so the estimate is hardly smoothed. `"copies"`: equal rows repeat one observation, as in
#'   a bootstrap sample, and are held out together.
#' @param given Covariates, to compare like with like: `list(x = , y = )` of data frames, matrices
#'   or vectors; or for objects of cells, the names of column data. Numbers may act along any smooth
#'   curve, and factors, text and logicals by level. The map at covariates z carries the law of `x`
#'   given z to that of `y` given z, and `cost` is the mean of those costs over the covariates of
#'   `x`. See `vignette("covariates")`.
#'
#' @return A `kot_fit`: a plain list, which can be saved or sent to a worker. It includes
#' \describe{
#'   \item{`cost`}{The estimate of \eqn{W_2^2 / 2}{W2^2 / 2}. It can fall below zero.}
#'   \item{`cost_se`}{The standard error of `cost`, or `NaN` if the estimator gives none. It takes
#'     the rows for independent, or with `unit`, the units. For an interval, use
#'     [confint.kot_fit()].}
#'   \item{`cost_in_sample`}{The sum of the potentials' means over the samples that they were fitted
#'     to. That includes fitted noise, which the default takes off to get `cost`.}
#'   \item{`w2`}{`sqrt(2 * max(cost, 0))`, in the data's units unless `scale` is given.}
#'   \item{`cost_lower`, `cost_upper`}{Bounds on the true cost, or `NaN`. Each holds on average
#'     over samples, and leaves out sampling noise: for that, see [confint.kot_fit()].}
#'   \item{`converged`, `status`, `iterations`}{How the kernel solve ended. If its step is dropped,
#'     so that `settings$blend$correction` is 0, an unfinished solve does not warn.}
#'   \item{`gap`, `infeasibility`, `residual`}{How near to optimal it came.}
#'   \item{`gamma`}{The solution, one number a filling pair.}
#'   \item{`history`, `tuning`}{Data frames of the iterations and of the held-out search.}
#'   \item{`diagnostics`}{Held-out scores, how much of the slack is negative, and the
#'     `entropic_share` of the images.}
#'   \item{`settings`}{Every value used. Solving with them gives the same fit.}
#'   \item{`data`}{The samples `x` and `y`, with `x_weights` and `y_weights` that sum to 1, and
#'     with `unit`, the numbers `x_units` and `y_units`.}
#'   \item{`tied_columns`}{With a warning about ties, the numbers of all its columns.}
#'   \item{`sampling`}{What the rows were taken for (`"draws"`, `"counts"`, `"copies"` of fewer
#'     observations, or a `"histogram"`), and the effective sample sizes.}
#'   \item{`reweighting`}{With `balance` under 1, the `x_weights` and `y_weights` that are moved.}
#'   \item{`given`}{With covariates, which are in `data$given`: for each, the `variation`, or share
#'     of its effects that held-out rows kept, and the share of `x` that it leaves `unmatched` in
#'     `y`. Under `y_weights`, `y` has the covariates of `x`.}
#'   \item{`format_version`}{The layout of the list.}
#' }
#' @seealso [kot_map()] to apply the fit, [plot.kot_fit()] and [summary.kot_fit()] to look at it,
#'   and [kernelot-package] for the classes of errors and warnings.
#' @examples
#' setosa <- iris[1:50, 1:4]
#' versicolor <- iris[51:100, 1:4]
#' fit <- kot_solve(setosa, versicolor)
#' fit
#' kot_map(fit, setosa[1:3, ])
#'
#' # The same fit again
#' do.call(kot_solve, c(fit$data, fit$settings))$w2
#'
#' kot_solve(cbind(Petal.Length, Petal.Width) ~ Species, iris, subset = Species != "setosa")
#'
#' # Do the supplements differ at the same dose?
#' kot_solve(len ~ supp | dose, ToothGrowth)
#' @export
kot_solve <- function(x, y, x_weights = NULL, y_weights = NULL,
                      kernel = NULL, bandwidth = NULL, lambda1 = NULL, lambda2 = NULL,
                      n_fill = NULL, fill = NULL, precondition = NULL, method = NULL,
                      tol = NULL, max_iter = NULL, max_time = NULL, start = NULL, seed = NULL,
                      verbose = FALSE, control = NULL, ...,
                      lower = NULL, upper = NULL, counts = NULL, balance = NULL,
                      data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                      lambda = NULL, assay = NULL, reduction = NULL,
                      scale = NULL, unit = NULL, sharpen = NULL, rows = NULL, given = NULL) {
  options <- list(
    kernel = kernel, bandwidth = bandwidth, lambda1 = lambda1, lambda2 = lambda2,
    n_fill = n_fill, fill = fill, precondition = precondition, method = method, tol = tol,
    max_iter = max_iter, max_time = max_time, start = start, seed = seed, control = control,
    lower = lower, upper = upper, counts = counts, balance = balance, lambda = lambda,
    scale = scale, sharpen = sharpen, rows = rows, ...
  )
  fit_samples("kernel", two_samples(environment()), options, verbose)
}

# In the order of the core's kot_estimator.
estimator_titles <- c(
  kernel = "Kernel", plugin = "Plug-in", entropic = "Entropic", gaussian = "Gaussian"
)

estimator_code <- function(estimator) match(estimator, names(estimator_titles)) - 1L

fit_samples <- function(estimator, samples, options = list(), verbose = FALSE) {
  as_fit(estimated(estimator, samples, options, verbose), samples)
}

# The core's result, for as_fit().
estimated <- function(estimator, samples, options, verbose = FALSE) {
  code <- estimator_code(estimator)
  fields <- c(option_fields(options, samples), unit_fields(samples), covariate_fields(samples))
  checked(
    .Call(c_estimate, code, samples$x, samples$y, fields, check_flag(verbose, "verbose")),
    x = samples$x$points, y = samples$y$points, covariates = samples$x$given
  )
}

# Raises the fit's warnings.
as_fit <- function(result, samples) {
  fit <- nest_fields(result$fields)
  dimnames(fit$data$x) <- dimnames(samples$x$points)
  dimnames(fit$data$y) <- dimnames(samples$y$points)
  fit$data$given <- paired_covariates(samples)
  fit$formula <- samples$formula
  fit$source <- samples$source
  tables <- lapply(samples[c("x", "y")], `[[`, "points")
  for (kind in names(result$warnings)) {
    message <- name_covariate(result$warnings[[kind]], samples$x$given)
    caution(kind, if (kind == "ties") {
      name_columns(message, colnames(tables$x) %||% colnames(tables$y))
    } else {
      name_cell(message, tables)
    })
  }
  structure(fit, class = "kot_fit")
}
