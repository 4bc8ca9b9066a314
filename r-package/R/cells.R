#' Cells in a SingleCellExperiment, SummarizedExperiment or Seurat object
#'
#' These objects go wherever samples go: as `x` and `y`, in a list of `samples`, as `samples` with a
#' `group`, as the `data` of a formula, and as `newdata`. Their columns are the points.
#'
#' The values are those of the assay `"logcounts"`, or of the only assay. For Seurat they are the
#' default assay's layer `"data"`, or its only layer. The arguments `assay` and `reduction` choose
#' others. `assay` may name an altExp, or one of its assays as in `c("ADT", "counts")`; for Seurat,
#' an assay, a layer or both. A fit remembers the choice, and reads `newdata` the same way.
#'
#' Layers split by sample, such as `"data.1"` and `"data.2"`, are joined if they have different
#' cells and the same features. Reductions of separate objects are comparable only if they were
#' computed together, so different loadings bring a warning of class `kernelot_warning_loadings`.
#'
#' In a formula, `.` stands for all those values. A name is looked up among the column data, the
#' features and the reductions, so `cbind(CD4, CD8) ~ group` and `PCA[, 1:10] ~ group` both work,
#' and so do `unit`, `block`, `subset` and `weights`. Seurat's identities are called `ident`.
#'
#' Sparse and delayed matrices are made dense, but only the features that a formula or a fit names.
#' With thousands of genes, use a reduction or a subset of the rows.
#'
#' [kot_align()] returns the object, with the aligned cells added.
#'
#' @examplesIf requireNamespace("SummarizedExperiment", quietly = TRUE)
#' flowers <- SummarizedExperiment::SummarizedExperiment(t(iris[1:4]), colData = iris[5])
#' kot_dist(flowers, "Species", estimator = "gaussian")
#' kot_gaussian(cbind(Petal.Length, Petal.Width) ~ Species, flowers, subset = Species != "setosa")
#' @name kernelot-objects
NULL

# A source is list(assay) or list(reduction): where in a container the points are. A
# reduction's may have the attribute "axes", a digest of its loadings.

# From the caller's own arguments, or from its `...`.
asked_source <- function(frame) {
  dots <- dots_of(frame)
  new_source(frame$assay %||% dots[["assay"]], frame$reduction %||% dots[["reduction"]])
}

new_source <- function(assay, reduction) {
  if (!is.null(assay) && !is.null(reduction)) {
    refuse("option", "give `assay` or `reduction`, not both")
  }
  source <- Filter(Negate(is.null), list(assay = assay, reduction = reduction))
  for (name in names(source)) {
    if (!is.character(source[[name]]) && !is.numeric(source[[name]])) {
      refuse("option", "`%s` must be a name, not %s", name, type_name(source[[name]]))
    }
  }
  if (length(source) > 0) source
}

# The source that `values`, a list by argument name, all use: the first container decides. NULL
# when there is none.
common_source <- function(values, source) {
  first <- match(TRUE, vapply(values, is_container, NA))
  if (!is.na(first)) {
    return(source_in(values[[first]], source, names(values)[first]))
  }
  if (!is.null(source)) {
    refuse(
      "option", "`%s` goes with a SingleCellExperiment, SummarizedExperiment or Seurat object",
      names(source)
    )
  }
  NULL
}

# `source`, or the default one, checked and spelt out.
source_in <- function(object, source, name) {
  if (is.null(source$reduction)) {
    return(list(assay = accessors(object)$choose_assay(object, source$assay, name)))
  }
  choices <- accessors(object)$reductions(object)
  given <- source$reduction
  found <- match(given, if (is.numeric(given)) seq_along(choices) else choices)
  if (length(found) != 1 || is.na(found)) {
    refuse_absent("reduction", given, "reductions", name, choices)
  }
  axes <- loadings_digest(accessors(object)$loadings(object, choices[found]))
  check_same_axes(axes, attr(source, "axes"), choices[found], name)
  structure(list(reduction = choices[found]), axes = axes)
}

# A number a component, which any other loadings would change; or NULL.
loadings_digest <- function(loadings) {
  if (is.matrix(loadings) && is.numeric(loadings) && length(loadings) > 0) {
    rows <- order(canonical_names(rownames(loadings) %||% character(nrow(loadings))),
      method = "radix"
    )
    as.vector(crossprod(loadings[rows, , drop = FALSE], cos(seq_along(rows))))
  }
}

check_same_axes <- function(axes, expected, reduction, name) {
  shared <- seq_len(min(length(axes), length(expected)))
  if (length(shared) > 0 && !isTRUE(all.equal(axes[shared], expected[shared], tolerance = 1e-5))) {
    caution("loadings", sprintf(paste(
      "the reduction \"%s\" of `%s` has other loadings than the first sample's, so their",
      "coordinates are not comparable; compute one reduction for all the cells, or use an assay"
    ), reduction, name))
  }
}

# list(features, points): the names that a source has, and a function that reads some, or all.
open_source <- function(object, source, name) {
  source <- source_in(object, source, name)
  by_row <- is.null(source$reduction)
  values <- accessors(object)[[names(source)]](object, source[[1]])
  if (length(dim(values)) != 2) {
    refuse("input", "the `%s` of `%s` must be a matrix", names(source), name)
  }
  points <- function(picked = NULL) {
    if (!is.null(picked)) {
      values <- if (by_row) values[picked, , drop = FALSE] else values[, picked, drop = FALSE]
    }
    values <- as_points(values, name)
    if (by_row) t(values) else values
  }
  list(features = if (by_row) rownames(values) else colnames(values), points = points)
}

# A container's cells as rows, with only the `wanted` features if it has them all. Anything else
# goes through.
cells_of <- function(values, source, name, wanted = NULL) {
  if (!is_container(values)) {
    return(values)
  }
  opened <- open_source(values, source, name)
  opened$points(column_order(opened$features, wanted, name))
}

# A data frame, though the cells' names may repeat and its columns may be matrices.
cell_table <- function(object, columns = accessors(object)$column_data(object)) {
  structure(columns, class = "data.frame", row.names = colnames(object) %||% seq_len(ncol(object)))
}

# The column data, and those reductions and features of `source` that `variables` name.
formula_table <- function(object, source, name, variables) {
  access <- accessors(object)
  columns <- access$column_data(object)
  for (reduction in setdiff(intersect(variables, access$reductions(object)), names(columns))) {
    columns[[reduction]] <- cells_of(object, list(reduction = reduction), name)
  }
  if (is.null(source)) {
    return(cell_table(object, columns))
  }
  opened <- open_source(object, source, name)
  known <- respelt(opened$features, setdiff(variables, c(".", names(columns))))
  features <- intersect(variables, known)
  twice <- intersect(features, c(names(columns), known[duplicated(known)]))
  if (length(twice) > 0) {
    refuse(
      "input", "`%s` has several features or columns called %s; rename all but one",
      name, quoted(twice)
    )
  }
  if (length(features) > 0) {
    columns[features] <- as.data.frame(unname(opened$points(match(features, known))))
  }
  if ("." %in% variables) columns[["."]] <- opened$points()
  cell_table(object, columns)
}

# An object with several assays may have no default. A left side that names only column data and
# reductions needs none, and then gets NULL.
formula_source <- function(object, source, response, name, remembered = NULL) {
  access <- accessors(object)
  known <- c(names(access$column_data(object)), access$reductions(object))
  if (!is.null(source) || !all(all.vars(response) %in% known)) {
    return(source_in(object, source %||% remembered, name))
  }
  tryCatch(source_in(object, remembered, name), kernelot_error = function(e) NULL)
}

# Bioconductor's tables of labels as a list of vectors, and its run-length vectors as plain ones.
plain_labels <- function(labels) {
  if (!isS4(labels) || !has_class_package(labels)) {
    labels
  } else if (inherits(labels, "DataFrame")) {
    lapply(as.list(labels), plain_labels)
  } else if (inherits(labels, "Rle")) {
    S4Vectors::decode(labels)
  } else {
    labels
  }
}

is_column_names <- function(object, group) {
  is.character(group) && length(group) > 0 &&
    all(group %in% names(accessors(object)$column_data(object)))
}

# The labels that `group` names in the column data, or else `group` itself.
cell_labels <- function(object, group, name) {
  columns <- accessors(object)$column_data(object)
  group <- plain_labels(group)
  if (is_column_names(object, group)) {
    return(if (length(group) == 1) columns[[group]] else interaction(columns[group], drop = TRUE))
  }
  if (is.list(group)) {
    check_row_counts(c(list(cell_table(object)), stats::setNames(group, rep(name, length(group)))))
    return(interaction(group, drop = TRUE))
  }
  if (length(group) != ncol(object)) {
    refuse(
      "input", "`%s` must have a label for each of the %d cells, or name some of the column data%s",
      name, ncol(object), if (length(columns) > 0) paste0(": ", quoted(names(columns))) else ""
    )
  }
  group
}
