#' Map new points
#'
#' Applies the transport map of a fit from any estimator. A row's image does not depend on the other
#' rows.
#'
#' @param fit A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param newdata Points, one a row; by default the fit's own sample. Named columns are matched by
#'   name, and others are dropped. A vector is one point, unless the fit has one dimension. For a
#'   fit from a formula, a data frame goes through the formula's left side. An
#'   [object of cells][kernelot-objects] is read as the fit's was.
#' @param assay,reduction For an object of cells: another place to read them from.
#' @param direction `"forward"` maps from `x` to `y`, and `"inverse"` from `y` to `x`.
#' @param t How far to go, from 0 to 1: the result is `(1 - t) * p + t * map(p)`.
#' @param given For a fit with covariates: those of the points, with a row for each or one for all.
#'   By default they are looked for in `newdata`. A level that the fit has not seen is an error.
#' @return A matrix with a row for each point and the columns in the fit's order. If some points
#'   lie far from the sample, or beyond its range with images far from the other sample, or have
#'   covariates that a sample lacks, there is a warning of class `kernelot_warning_extrapolation`,
#'   and the logical attribute `"extrapolated"` marks them.
#' @seealso [predict.kot_fit()] for intervals, and [kot_potential()]
#' @examples
#' fit <- kot_solve(iris[1:40, 1:4], iris[51:100, 1:4])
#' kot_map(fit, iris[41:43, ])
#' kot_map(fit, iris[41:43, ], t = 0.5)
#' kot_map(fit, c(5.9, 2.8, 4.3, 1.3), direction = "inverse")
#' @export
kot_map <- function(fit, newdata, direction = c("forward", "inverse"), t = 1,
                    assay = NULL, reduction = NULL, given = NULL) {
  inverse <- check_choice(direction, c("forward", "inverse"), "direction") == "inverse"
  new <- rows_for(fit, if (inverse) "y" else "x", newdata, given, new_source(assay, reduction))
  mapped_rows(fit, new, inverse, t)
}

mapped_rows <- function(fit, new, inverse = FALSE, t = 1) {
  if (!is.numeric(t) || length(t) != 1) {
    refuse("option", "`t` must be one number from 0 to 1")
  }
  sides <- if (inverse) c("y", "x") else c("x", "y")
  result <- map_rows(fit_fields(fit), new, inverse, t)
  columns <- colnames(fit_points(fit, sides[2])) %||% colnames(new$points) %||%
    colnames(fit_points(fit, sides[1]))
  mapped <- with_names(result$mapped, rownames(new$points), columns)
  flag_extrapolation(mapped, result$outside, "`newdata`", new$given)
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
kot_potential <- function(fit, newdata, side = c("x", "y"), given = NULL) {
  side <- check_choice(side, c("x", "y"), "side")
  new <- rows_for(fit, side, newdata, given)
  fields <- fit_fields(fit)
  values <- row_potentials(fields, new, side == "y")
  names(values) <- rownames(new$points)
  flag_extrapolation(values, is_outside(fields, new, side), "`newdata`", new$given)
}

#' @rdname kot_potential
#' @export
kot_slack <- function(fit, x, y, given = NULL) {
  if (missing(x) || missing(y)) {
    refuse("input", "`%s` is missing: the slack needs pairs", if (missing(x)) "x" else "y")
  }
  from <- points_for(fit, "x", x, "x")
  to <- points_for(fit, "y", y, "y")
  size <- if (nrow(from) == 1) nrow(to) else nrow(from)
  given <- new_covariates(fit, given, x, size)
  fields <- fit_fields(fit)
  values <- checked(
    .Call(c_slack, fields, from, to, covariate_codes(given)),
    x = from, y = to, covariates = given
  )
  names(values) <- rownames(if (nrow(from) == size) from else to)
  outside <- function(points, side) {
    if (!is.null(given)) points <- points[rep_len(seq_len(nrow(points)), size), , drop = FALSE]
    rep_len(is_outside(fields, list(points = points, given = given), side), size)
  }
  flag_extrapolation(values, pmax(outside(from, "x"), outside(to, "y")), "`x` and `y`", given)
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
  if (!is.null(fit_covariates(fit))) { # which is balanced
    return(values)
  }
  flag_extrapolation(values, is_outside(fields, list(points = points), "x"), "`newdata`")
}

points_for <- function(fit, side, values, name, source = NULL) {
  check_fit_type(fit)
  sample <- fit_points(fit, side)
  if (missing(values)) {
    return(as_points(sample %||% numeric(), paste0("fit$data$", side)))
  }
  new_points(values, name, fit, sample, source)
}

# list(points, given): new points with any covariates; by default the fit's own sample.
rows_for <- function(fit, side, newdata, given = NULL, source = NULL) {
  points <- points_for(fit, side, newdata, "newdata", source)
  if (missing(newdata) && is.null(given)) {
    return(list(points = points, given = fit_covariates(fit, side)))
  }
  given <- new_covariates(fit, given, if (!missing(newdata)) newdata, nrow(points))
  list(points = points, given = given)
}

map_rows <- function(fields, new, inverse, t) {
  checked(
    .Call(c_map, fields, new$points, covariate_codes(new$given), inverse, t),
    newdata = new$points, covariates = new$given
  )
}

row_potentials <- function(fields, new, on_y) {
  checked(
    .Call(c_potential, fields, new$points, covariate_codes(new$given), on_y),
    newdata = new$points, covariates = new$given
  )
}

is_outside <- function(fields, new, side) map_rows(fields, new, side == "y", 0)$outside

# `outside` is 1 for a far point, and 1 more than the number of a covariate that a sample lacks.
flag_extrapolation <- function(values, outside, name, given = NULL) {
  rows <- which(outside > 0)
  if (length(rows) > 0) {
    unmatched <- toString(covariate_name(names(given)[unique(outside[outside > 1]) - 1]))
    causes <- c(
      if (any(outside == 1)) "far from its sample",
      if (any(outside > 1)) paste("where the samples do not overlap in covariate", unmatched)
    )
    caution("extrapolation", rows = rows, sprintf(
      "the fit extrapolates at %d of %d rows of %s, %s (%s %s)",
      length(rows), length(outside), name, paste(causes, collapse = " or "),
      ngettext(length(rows), "row", "rows"), toString(utils::head(rows, 50), width = 40)
    ))
    attr(values, "extrapolated") <- outside > 0
  }
  values
}
