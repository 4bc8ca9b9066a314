# Turns what users hold into matrices of doubles. Values and sizes are the core's to check.

is_number_like <- function(values) is.numeric(values) || is.logical(values)

type_name <- function(values) if (is.object(values)) class(values)[1] else typeof(values)

check_numeric_columns <- function(columns, name) {
  bad <- match(FALSE, vapply(columns, is_number_like, logical(1)))
  if (!is.na(bad)) {
    refuse(
      "input", "`%s` must be numeric, but column %d (\"%s\") is %s",
      name, bad, names(columns)[bad] %||% "", type_name(columns[[bad]])
    )
  }
}

check_numeric_array <- function(values, name) {
  if (is.matrix(values) && ncol(values) > 0 && !is_number_like(values)) {
    refuse("input", "`%s` must be numeric, but column 1 is %s", name, type_name(values))
  }
  if (!is_number_like(values) || length(dim(values)) > 2) {
    refuse(
      "input", "`%s` must be a numeric matrix, data frame or vector, not %s",
      name, if (is.array(values)) "an array" else type_name(values)
    )
  }
}

# One point a row. A vector is one column.
as_points <- function(values, name) {
  if (inherits(values, c("table", "ftable"))) {
    refuse("input", paste(
      "`%s` is a table of counts, not of points: give the values that it counts as the sample, and",
      "the table as its weights, with `counts = TRUE`; or unclass() it if its rows are points"
    ), name)
  }
  if (is.data.frame(values)) check_numeric_columns(values, name)
  if (length(dim(values)) == 2) values <- as.matrix(values)
  check_numeric_array(values, name)
  if (is_plain_matrix(values)) {
    return(values)
  }
  labels <- if (is.matrix(values)) dimnames(values) else list(names(values), NULL)
  with_names(matrix(as.double(values), NROW(values), NCOL(values)), labels[[1]], labels[[2]])
}

# Such a matrix is not copied, since it can hold millions of cells.
is_plain_matrix <- function(values) {
  is.double(values) && is.matrix(values) && is.null(names(dimnames(values))) &&
    all(names(attributes(values)) %in% c("dim", "dimnames"))
}

with_names <- function(points, rows, columns) {
  dimnames(points) <- if (!is.null(rows) || !is.null(columns)) list(rows, columns)
  points
}

# Where the `wanted` columns are among the `given`, or NULL to go by position.
column_order <- function(given, wanted, name) {
  if (is.null(given) || identical(given, wanted) || anyDuplicated(wanted)) {
    return(NULL)
  }
  found <- match(wanted, given)
  if (length(wanted) > 0 && !anyNA(found)) {
    return(found)
  }
  if (any(found != seq_along(found) & nzchar(wanted), na.rm = TRUE)) {
    refuse_columns(name, wanted[is.na(found)])
  }
  NULL
}

refuse_columns <- function(name, absent) {
  refuse(
    "input", "`%s` has no column %s; rename its columns, or give a matrix without names",
    name, quoted(absent)
  )
}

pick_columns <- function(values, order, name) {
  if (is.null(order)) {
    return(as_points(values, name))
  }
  structure(as_points(values[, order, drop = FALSE], name), given_columns = order)
}

# A second sample, with its columns in the order of the first's.
as_matching_points <- function(values, name, reference) {
  points <- as_points(values, name)
  if (ncol(points) != ncol(reference)) {
    return(points)
  }
  pick_columns(points, column_order(colnames(points), colnames(reference), name), name)
}

# Points in the space of `reference`. Columns that it lacks are dropped, if the names show which.
as_new_points <- function(values, name, reference) {
  if (is_number_like(values) && length(dim(values)) < 2 && NCOL(reference) > 1) {
    values <- matrix(values, 1, dimnames = list(NULL, names(values)))
  }
  given <- if (length(dim(values)) == 2) colnames(values)
  wanted <- colnames(reference)
  absent <- setdiff(wanted, c(given, ""))
  if (length(absent) > 0 && any(nzchar(intersect(wanted, given)))) {
    refuse_columns(name, absent)
  }
  pick_columns(values, column_order(given, wanted, name), name)
}

as_weights <- function(weights, name) {
  if (!is.null(weights) && (!is_number_like(weights) || sum(dim(weights) > 1) > 1)) {
    refuse("input", "`%s` must be a numeric vector, not %s", name, class(weights)[1])
  }
  if (!is.null(weights)) as.double(weights)
}
