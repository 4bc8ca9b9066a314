#' The kernel sum-of-squares estimator, by a semismooth Newton method
#'
#' The estimator of Vacher et al. on its own: one kernel on the whole point, with the constraint
#' imposed at filling pairs as a sum of squares. It is solved by Newton's method on the residual map
#' of Lin, Cuturi and Jordan. For the most accurate map, use [kot_solve()].
#'
#' By default the samples are whitened, the filling pairs follow the data, and `bandwidth` and
#' `lambda2` are chosen on held-out points.
#'
#' `paper = TRUE` runs the paper's experiment instead. The samples stay in their own units, and
#' should lie in the unit cube. With \eqn{n} observations in the smaller one, there are \eqn{n}
#' Sobol pairs in the samples' boxes, a Gaussian kernel of `bandwidth` 0.05, `lambda1` of
#' `1 / n_fill` and `lambda2` of \eqn{1 / \sqrt{n}}{1 / sqrt(n)}. The paper's Algorithm 2 runs
#' until the residual is under `control$residual_tol`, which is 0.005. Any of these values that you
#' give is kept.
#'
#' @inheritParams kot_solve
#' @param ... Further arguments of [kot_solve()], such as `bandwidth`, `n_fill`, `tol` or `data`.
#' @param paper Whether to use the settings and the algorithm of the paper's experiments.
#' @param method The solver, `"ssn"` by default. The paper compares it with `"ssipm"` and `"eg"`.
#' @param structure Only `"isotropic"`, so that a fit's `settings` can be passed back.
#'
#' @return A `kot_fit`, as from [kot_solve()]. Each row of its `history` has the paper's `residual`,
#'   and the kind of step in `method`: `"ipm"` (interior point), `"smoothed"` (Newton on the
#'   smoothed map), `"ssn"` (semismooth Newton, the paper's Algorithm 1), `"eg"` (extragradient) or
#'   `"ssipm"` (short-step barrier).
#' @references Lin, Cuturi and Jordan. A Specialized Semismooth Newton Method for Kernel-Based
#'   Optimal Transport.
#' @seealso `vignette("paper", "kernelot")` redraws the paper's figures.
#' @examples
#' # The paper's experiment, with a kernel wide enough for 50 pairs
#' x <- qbeta(ppoints(50), 2, 5)
#' y <- qbeta(ppoints(50), 5, 2)
#' fit <- kot_sos(x, y, paper = TRUE, bandwidth = 0.2)
#' tail(fit$history[c("method", "residual")])
#'
#' # Semismooth steps finish a tight tolerance
#' fit <- kot_sos(iris[1:50, 1:4], iris[51:100, 1:4],
#'   bandwidth = 1.5, lambda2 = 0.05, n_fill = 60, tol = 1e-10
#' )
#' tail(fit$history[c("method", "residual")])
#' @export
kot_sos <- function(x, y, ..., paper = FALSE, method = NULL, control = NULL, structure = NULL) {
  if (!is.null(structure) && !isTRUE(structure %in% c("auto", "isotropic"))) {
    refuse("option", "`structure` must be \"isotropic\"; kot_solve() fits the others")
  }
  if (is.list(control %||% list())) control$record_residual <- TRUE
  kot_solve(x, y, ...,
    method = if (is.null(method) || identical(method, "auto")) "ssn" else method,
    control = control, structure = "isotropic", paper = paper
  )
}
