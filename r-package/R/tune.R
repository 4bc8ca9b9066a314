#' The held-out search behind the defaults
#'
#' Scores candidates on held-out folds, as [kot_solve()] does. For the default, learned structure
#' they are the affine map, the best stack of all parts, and the one between them that the evidence
#' supports. For the isotropic kernel they are values of `bandwidth`, `lambda2` and
#' `shrinkage`. Whatever is given stays fixed. `kot_settings()` gets the winning values.
#'
#' @inheritParams kot_solve
#' @param ... Options of [kot_solve()], by name.
#' @param object A result of `kot_tune()`, or a fit.
#' @return `kot_tune()` gives a data frame of class `kot_tuning` with a row for each candidate: its
#'   parameters, its `score` (the held-out semi-dual value; lower is better), and whether it was
#'   `chosen`. `score_se` is the standard error of its difference from the simplest candidate.
#'   Learned candidates also have their `blend` weights. The attribute
#'   `"gaussian_score"` is the score of the Gaussian map. The table is empty if no search ran.
#'
#'   `kot_settings()` gives a list of arguments for [kot_solve()].
#' @examples
#' x <- iris[1:50, 1:2]
#' y <- iris[51:100, 1:2]
#' tuning <- kot_tune(x, y, n_fill = 100)
#' tuning
#' do.call(kot_solve, c(list(x, y), kot_settings(tuning)))
#' @export
kot_tune <- function(x, y, x_weights = NULL, y_weights = NULL, ..., verbose = FALSE,
                     data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                     assay = NULL, reduction = NULL, scale = NULL, unit = NULL) {
  samples <- two_samples(environment())
  fields <- c(option_fields(list(..., scale = scale), samples), unit_fields(samples))
  check_samples(samples, fields[["counts"]], scale)
  tuning <- nest_fields(checked(
    .Call(c_tune, samples$x, samples$y, fields, check_flag(verbose, "verbose")),
    x = samples$x$points, y = samples$y$points
  ))
  scores <- tuning$scores %||% data.frame()
  attributes(scores) <- c(attributes(scores), tuning[names(tuning) != "scores"])
  structure(scores, class = c("kot_tuning", "data.frame"))
}

#' @rdname kot_tune
#' @export
kot_settings <- function(object) {
  settings <- if (inherits(object, "kot_fit")) object$settings else attr(object, "best")
  settings %||% refuse("input", "`object` must be a fit, or the whole result of kot_tune()")
}

#' @export
print.kot_tuning <- function(x, digits = 4, ...) {
  if (ncol(x) == 0) {
    cat("No search ran: the options leave nothing to choose.\n")
    return(invisible(x))
  }
  print(as.data.frame(x), digits = digits, ...)
  gaussian <- attr(x, "gaussian_score")
  if (isTRUE(is.finite(gaussian))) {
    cat(sprintf("Lower is better. The Gaussian map scores %.*g.\n", digits, gaussian))
  }
  invisible(x)
}
