# Turns what users hold into matrices of doubles. Values and sizes are the core's to check.

is_number_like <- function(values) is.numeric(values) || is.logical(values)

type_name <- function(values) if (is.object(values)) class(values)[1] else typeof(values)

check_numeric_columns <- function(columns, name) {
  bad <- match(FALSE, vapply(columns, is_number_like, logical(1)))
  if (!is.na(bad)) {
    refuse(
      "input", "`%s` must be numeric, but column %d (\"%s\") is %s%s",
      name, bad, names(columns)[bad] %||% "", type_name(columns[[bad]]),
      if (is.factor(columns[[bad]]) || is.character(columns[[bad]])) {
        "; to compare within its levels, put it after `|` in a formula, or in `given`"
      } else {
        ""
      }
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
  values <- from_s4(values, name)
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

# Sparse and delayed matrices, and whatever else as.matrix() knows to be numbers.
from_s4 <- function(values, name) {
  if (!isS4(values)) {
    return(values)
  }
  check_class_package(values, name)
  if (is_container(values)) {
    return(cells_of(values, NULL, name))
  }
  if (inherits(values, "DataFrame")) {
    return(as.data.frame(values, optional = TRUE))
  }
  if (inherits(values, lazy_matrices)) {
    return(dense_matrix(values, name))
  }
  is_table <- length(dim(values)) == 2 && !inherits(values, cells_in_columns)
  plain <- if (is_table) tryCatch(as.matrix(values), error = function(e) NULL) else values
  if (!typeof(plain) %in% c("double", "integer", "logical")) {
    refuse("input", paste(
      "`%s` must be a matrix, a data frame, or a SingleCellExperiment, SummarizedExperiment or",
      "Seurat object, not an object of class %s; take its values out, one point a row"
    ), name, class(values)[1])
  }
  plain
}

# Of Matrix, DelayedArray and BPCells. Their columns can be picked before they are made dense.
lazy_matrices <- c("Matrix", "DelayedMatrix", "IterableMatrix")
# as.matrix() would make points of their features.
cells_in_columns <- c("eSet", "Assay", "StdAssay")

check_class_package <- function(values, name) {
  if (isS4(values) && !has_class_package(values)) {
    refuse(
      "input", "`%s` is a %s, which needs the package %s; install it",
      name, class(values)[1], attr(class(values), "package")
    )
  }
}

dense_matrix <- function(values, name) {
  tryCatch(as.matrix(values), error = function(e) {
    refuse(
      "limit", "`%s` could not be made a dense %d x %d matrix (%s); use fewer features",
      name, nrow(values), ncol(values), conditionMessage(e)
    )
  })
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

# Seurat turns "_" and "|" in a name into "-", and read.csv() turns those and spaces into ".".
canonical_names <- function(names) gsub("[_|. ]", "-", names)

# `given`, with each name that is one of `wanted` but for such a change written as that one.
respelt <- function(given, wanted) {
  absent <- setdiff(wanted, given)
  if (length(absent) == 0 || is.null(given)) {
    return(given)
  }
  keys <- canonical_names(absent)
  found <- match(canonical_names(given), keys, incomparables = keys[duplicated(keys)])
  changed <- !is.na(found) & !given %in% wanted
  replace(given, changed, absent[found[changed]])
}

# Where each of `wanted` is among `given`, or NA. A repeated name cannot say which column is which,
# so its columns must be in the same places on both sides.
match_columns <- function(wanted, given, name) {
  found <- match(wanted, given)
  repeated <- c(wanted[duplicated(wanted)], given[duplicated(given)])
  for (label in intersect(wanted[!is.na(found)], repeated)) {
    places <- which(wanted %in% label)
    settled <- identical(places, which(given %in% label))
    if (!settled && nzchar(label)) refuse_repeated(name, label)
    found[places] <- if (settled) places else NA
  }
  found
}

refuse_repeated <- function(name, label) {
  refuse(
    "input", "the columns of `%s` cannot be found by name, since several are called %s; %s",
    name, quoted(label), "make the names unique, as with make.unique()"
  )
}

# Where the `wanted` columns are among the `given`, or NULL to go by position.
column_order <- function(given, wanted, name) {
  if (is.null(given) || identical(given, wanted)) {
    return(NULL)
  }
  found <- match_columns(wanted, respelt(given, wanted), name)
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
  check_class_package(values, name)
  if (!inherits(values, lazy_matrices)) values <- from_s4(values, name)
  if (is_number_like(values) && length(dim(values)) < 2 && NCOL(reference) > 1) {
    values <- matrix(values, 1, dimnames = list(NULL, names(values)))
  }
  wanted <- colnames(reference)
  given <- if (length(dim(values)) == 2) respelt(colnames(values), wanted)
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
