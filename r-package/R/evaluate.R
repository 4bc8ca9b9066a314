#' Map new points
#'
#' Applies the transport map of a fit from any estimator. A row's image does not depend on the other
#' rows.
#'
#' @param fit,object A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param newdata Points, one a row; by default the fit's own sample. Named columns are matched by
#'   name, and others are dropped. A vector is one point, unless the fit has one dimension. For a
#'   fit from a formula, a data frame goes through the formula's left side. An
#'   [object of cells][kernelot-objects] is read as the fit's was.
#' @param assay,reduction For an object of cells: another place to read them from.
#' @param direction `"forward"` maps from `x` to `y`, and `"inverse"` from `y` to `x`.
#' @param t How far to go, from 0 to 1: the result is `(1 - t) * p + t * map(p)`.
#' @param ... Must be empty.
#' @return A matrix with a row for each point and the columns in the fit's order. If some points
#'   lie far from the sample, or beyond its range with images far from the other sample, there is a
#'   warning of class `kernelot_warning_extrapolation`, and the
#'   logical attribute `"extrapolated"` marks them.
#' @seealso [kot_potential()]
#' @examples
#' fit <- kot_solve(iris[1:40, 1:4], iris[51:100, 1:4])
#' kot_map(fit, iris[41:43, ])
#' kot_map(fit, iris[41:43, ], t = 0.5)
#' predict(fit, c(5.9, 2.8, 4.3, 1.3), direction = "inverse")
#' @export
kot_map <- function(fit, newdata, direction = c("forward", "inverse"), t = 1,
                    assay = NULL, reduction = NULL) {
  inverse <- check_choice(direction, c("forward", "inverse"), "direction") == "inverse"
  if (!is.numeric(t) || length(t) != 1) {
    refuse("option", "`t` must be one number from 0 to 1")
  }
  sides <- if (inverse) c("y", "x") else c("x", "y")
  points <- points_for(fit, sides[1], newdata, "newdata", new_source(assay, reduction))
  result <- checked(.Call(c_map, fit_fields(fit), points, inverse, t), newdata = points)
  columns <- colnames(fit_points(fit, sides[2])) %||% colnames(points) %||%
    colnames(fit_points(fit, sides[1]))
  mapped <- with_names(result$mapped, rownames(points), columns)
  flag_extrapolation(mapped, result$outside, "`newdata`")
}

#' @rdname kot_map
#' @export
predict.kot_fit <- function(object, newdata, direction = c("forward", "inverse"), t = 1, ...,
                            assay = NULL, reduction = NULL) {
  check_no_dots(c("newdata", "direction", "t", "assay", "reduction"), ...)
  kot_map(object, newdata, direction, t, assay, reduction)
}

#' Potentials and slack at new points
#'
#' `kot_potential()` evaluates the dual potential \eqn{u} of `x` or \eqn{v} of `y`. The map is
#' \eqn{p - \nabla u(p)}{p - grad u(p)}. `kot_slack()` evaluates
#' \eqn{\|x - y\|^2 / 2 - u(x) - v(y)}{|x - y|^2 / 2 - u(x) - v(y)}. For the true potentials it is
#' never negative, and is zero where \eqn{y} is the image of \eqn{x}.
#'
#' @inheritParams kot_map
#' @param fit A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param side `"x"` for \eqn{u}, or `"y"` for \eqn{v}.
#' @param x,y Points, paired row by row. A single point on one side meets every row of the other.
#' @return A vector with a value for each point or pair. Extrapolation is flagged as in [kot_map()].
#' @examples
#' x <- iris[1:50, 1:2]
#' y <- iris[51:100, 1:2]
#' fit <- kot_solve(x, y)
#' kot_potential(fit, x[1:3, ])
#' kot_slack(fit, x[1:3, ], kot_map(fit, x[1:3, ]))
#' kot_slack(fit, x[1, ], y[1:3, ])
#' @export
kot_potential <- function(fit, newdata, side = c("x", "y")) {
  side <- check_choice(side, c("x", "y"), "side")
  points <- points_for(fit, side, newdata, "newdata")
  fields <- fit_fields(fit)
  values <- checked(.Call(c_potential, fields, points, side == "y"), newdata = points)
  names(values) <- rownames(points)
  flag_extrapolation(values, is_outside(fields, points, side), "`newdata`")
}

#' @rdname kot_potential
#' @export
kot_slack <- function(fit, x, y) {
  if (missing(x) || missing(y)) {
    refuse("input", "`%s` is missing: the slack needs pairs", if (missing(x)) "x" else "y")
  }
  x <- points_for(fit, "x", x, "x")
  y <- points_for(fit, "y", y, "y")
  fields <- fit_fields(fit)
  values <- checked(.Call(c_slack, fields, x, y), x = x, y = y)
  names(values) <- rownames(if (nrow(x) == length(values)) x else y)
  outside <- is_outside(fields, x, "x") | is_outside(fields, y, "y")
  flag_extrapolation(values, outside, "`x` and `y`")
}

#' The local change of mass in an unbalanced fit
#'
#' With `balance` under 1, a population whose share grew is not fed from another. The growth at a
#' point is the mass of `y` that arrives for each unit of `x` that leaves it: near 2 in a population
#' whose share doubles. Its mean over `x` is 1. The nearer `balance` is to 1, the more mass moves
#' instead, and the nearer the growth is to 1.
#'
#' @inheritParams kot_potential
#' @return A vector with a value for each point; all 1 for a balanced fit. Extrapolation is flagged
#'   as in [kot_map()].
#' @examples
#' before <- iris[c(1:50, 101:150), 1:4]
#' after <- iris[c(1:10, 101:150), 1:4]
#' fit <- kot_entropic(before, after, balance = 0.5)
#' tapply(kot_growth(fit), rep(c("setosa", "virginica"), each = 50), mean)
#' @export
kot_growth <- function(fit, newdata) {
  points <- points_for(fit, "x", newdata, "newdata")
  fields <- fit_fields(fit)
  values <- checked(.Call(c_growth, fields, points), newdata = points)
  names(values) <- rownames(points)
  flag_extrapolation(values, is_outside(fields, points, "x"), "`newdata`")
}

points_for <- function(fit, side, values, name, source = NULL) {
  check_fit_type(fit)
  sample <- fit_points(fit, side)
  if (missing(values)) {
    return(as_points(sample %||% numeric(), paste0("fit$data$", side)))
  }
  new_points(values, name, fit, sample, source)
}

is_outside <- function(fields, points, side) {
  checked(.Call(c_map, fields, points, side == "y", 0))$outside
}

flag_extrapolation <- function(values, outside, name) {
  rows <- which(outside)
  if (length(rows) > 0) {
    caution("extrapolation", rows = rows, sprintf(
      "the fit extrapolates at %d of %d rows of %s, far from its sample (%s %s)",
      length(rows), length(outside), name, ngettext(length(rows), "row", "rows"),
      toString(utils::head(rows, 50), width = 40)
    ))
    attr(values, "extrapolated") <- outside
  }
  values
}
