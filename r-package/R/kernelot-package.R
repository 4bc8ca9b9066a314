#' Kernel-based optimal transport
#'
#' Estimates the quadratic optimal transport cost between two samples, and a smooth map that carries
#' new points from one to the other.
#'
#' * Fit with [kot_solve()], or with a [baseline][kot_plugin()]. [kot_tune()] shows the search
#'   behind the defaults.
#' * Apply a fit with [kot_map()], [kot_potential()] and [kot_slack()].
#' * Compare groups with [kot_test()], [confint.kot_fit()] and [kot_dist()], and see which columns
#'   moved with [kot_explain()].
#' * Compare like with like by giving covariates; see `vignette("covariates")`.
#' * Remove batch effects with [kot_align()].
#' * Use [single-cell objects][kernelot-objects] as samples.
#' * Compare estimators with [kot_compare()].
#'
#' @section Conditions:
#' Every error has the class `kernelot_error` and one of `kernelot_error_input`, `_option`, `_fit`,
#' `_limit`, `_memory` and `_numerical`. Every warning has the class `kernelot_warning` and one of
#' `kernelot_warning_not_converged`, `_uninformative`, `_outlier`, `_skewed`, `_scale`, `_ties`,
#' `_extrapolation`, `_overlap`, `_omitted`, `_empty_group` and `_loadings`. Ctrl-C raises an
#' ordinary `interrupt`.
#'
#' @section Many cores:
#' With the package future.apply installed, [kot_test()], [confint.kot_fit()], [kot_explain()],
#' [kot_dist()], [kot_align()], [kot_barycentre()] and [kot_compare()] follow [future::plan()].
#' The same seed gives the same result under every plan.
#' A fit uses all the cores that the process is given, but only one on a worker.
#' They report to progressr when it is installed, and otherwise draw a plain bar.
#'
#' @references Lin, Cuturi and Jordan, "A Specialized Semismooth Newton Method for Kernel-Based
#'   Optimal Transport".
#' @useDynLib kernelot, .registration = TRUE
#' @importFrom stats confint predict
#' @keywords internal
"_PACKAGE"
