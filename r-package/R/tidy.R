# lintr cannot see that these are methods, since their generics are not imported.
# nolint start: object_name_linter.

#' A fit as data frames
#'
#' Methods for the generics of the packages generics and broom.
#'
#' @param x A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param conf.int,conf.level Whether to add intervals from [confint.kot_fit()], and their level.
#' @param newdata Points to map, as in [kot_map()]; by default the fit's own sample.
#' @param data In place of `newdata`: the table or object of cells that the fit was made from. Its
#'   rows in the mapped sample are returned, with the columns that the fit left out.
#' @param direction,t,given As in [kot_map()].
#' @param ... For `tidy()`, further arguments of [confint.kot_fit()].
#' @return A data frame.
#' * `tidy()`: a row each for `cost` and `w2`, with `term` and `estimate`, and `conf.low` and
#'   `conf.high` if asked.
#' * `glance()`: one row, with the same columns for every estimator. `cost_se`, the standard error
#'   of `cost`, is `NA` if the estimator gives none.
#' * `augment()`: `newdata` with all its columns, then a column `.mapped_name` for each coordinate
#'   of the image, the `.distance` moved, the `.potential`, and whether the row is `.extrapolated`.
#'   The distance is in scaled units if the fit has a `scale`.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- kot_solve(iris[1:40, 1:2], iris[51:100, 1:2])
#' generics::tidy(fit)
#' generics::glance(fit)
#' generics::augment(fit, iris[41:43, ])
#' @name tidy.kot_fit
#' @exportS3Method generics::tidy
tidy.kot_fit <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  terms <- data.frame(term = c("cost", "w2"), estimate = c(x$cost, x$w2))
  if (check_flag(conf.int, "conf.int")) {
    terms[c("conf.low", "conf.high")] <- unname(confint(x, level = conf.level, ...))
  }
  terms
}

#' @rdname tidy.kot_fit
#' @exportS3Method generics::glance
glance.kot_fit <- function(x, ...) {
  absent <- list(
    kernel = NA_character_, bandwidth = NA_real_, lambda1 = NA_real_, lambda2 = NA_real_,
    n_fill = NA_integer_, epsilon = NA_real_
  )
  used <- intersect(names(absent), headline_settings[[x$estimator]])
  data.frame(
    x[c("estimator", "cost", "w2")],
    n_x = nrow(x$data$x), n_y = nrow(x$data$y), dimension = ncol(x$data$x),
    utils::modifyList(absent, x$settings[used]),
    x[c("converged", "status", "iterations", "gap")],
    cost_se = if (isTRUE(is.finite(x[["cost_se"]]))) x$cost_se else NA_real_
  )
}

#' @rdname tidy.kot_fit
#' @exportS3Method generics::augment
augment.kot_fit <- function(x, newdata = NULL, direction = c("forward", "inverse"), t = 1, ...,
                            data = NULL, given = NULL) {
  check_no_dots(c("newdata", "direction", "t", "data", "given"), ...)
  direction <- check_choice(direction, c("forward", "inverse"), "direction")
  side <- if (direction == "forward") "x" else "y"
  own <- is.null(newdata) # which wins over `data`, as in broom
  new <- if (own) rows_for(x, side, given = given) else rows_for(x, side, newdata, given)
  points <- new$points
  mapped <- without_extrapolation_warning(mapped_rows(x, new, side == "y", t))
  labels <- column_labels(x)
  table <- if (own && !is.null(data)) {
    rows_behind(x, side, data)
  } else if (!isS4(newdata) && is.data.frame(newdata)) {
    newdata
  } else {
    as.data.frame(with_names(points, rownames(points), labels))
  }
  table[make.unique(paste0(".mapped_", labels))] <- as.data.frame(unname(mapped))
  moves <- in_scaled_units(mapped - points, x$settings[["scale"]])
  table$.distance <- unname(sqrt(rowSums(moves^2)))
  table$.potential <- row_potentials(fit_fields(x), new, side == "y")
  table$.extrapolated <- attr(mapped, "extrapolated") %||% logical(nrow(points))
  table
}

# nolint end

# Where one side's rows were, among a formula's data.
formula_rows <- function(fit, side) {
  first <- seq_len(nrow(fit$data$x))
  fit[["formula"]][["rows"]][if (side == "x") first else -first]
}

rows_behind <- function(fit, side, data) {
  table <- as_data(data)
  rows <- formula_rows(fit, side)
  size <- if (is.null(rows)) nrow(fit$data[[side]]) else fit$formula$n_rows
  if (!is.data.frame(table) || nrow(table) != size) {
    refuse(
      "input", "`data` must be a table of the %d rows that the fit was given; others are `newdata`",
      size
    )
  }
  if (is.null(rows)) table else table[rows, , drop = FALSE]
}
