# Puts aligned cells, and the alignment behind them, into the container that they came from.

#' The alignment that an object holds
#'
#' When [kot_align()] or its `predict()` method writes aligned cells into an
#' [object][kernelot-objects], it keeps the alignment there too: in `metadata(object)$kernelot`, or
#' in Seurat's `Misc(object, "kernelot")`. This gets it, to print, plot or apply to other cells.
#'
#' @param object A SingleCellExperiment, SummarizedExperiment or Seurat object.
#' @param name The name of the aligned cells.
#' @return A `kot_alignment`.
#' @examplesIf requireNamespace("SummarizedExperiment", quietly = TRUE)
#' cells <- t(rbind(iris[1:4], 1.2 * iris[31:150, 1:4] + 0.5))
#' study <- SummarizedExperiment::SummarizedExperiment(list(logcounts = cells))
#' study$day <- rep(c("monday", "tuesday"), c(150, 120))
#' study <- kot_align(study, reference = "monday", group = "day")
#' SummarizedExperiment::assayNames(study)
#' kot_alignment(study)
#' @export
kot_alignment <- function(object, name = "aligned") {
  if (!is_container(object)) {
    refuse(
      "input", "`object` must be a SingleCellExperiment, SummarizedExperiment or Seurat, not %s",
      type_name(object)
    )
  }
  notes <- accessors(object)$notes(object)
  notes[[check_name(name)]] %||% refuse_absent("name", name, "alignments", "object", names(notes))
}

check_name <- function(name) {
  if (!is.character(name) || length(name) != 1 || !identical(name, make.names(name))) {
    refuse("option", "`name` must be one syntactic name, such as \"aligned\"")
  }
  name
}

check_free_name <- function(object, name) {
  if (check_name(name) %in% accessors(object)$names(object)) {
    refuse("option", "`name` is \"%s\", which the object already uses; give another", name)
  }
}

# list(object, batch) for each container in `holder`, which is kot_align()'s `samples`, or the data
# of its formula. All that could stop the writing is checked here, before the fit.
containers_to_fill <- function(holder, samples, group, batches, name) {
  targets <- if (is_container(holder)) {
    batch <- if (is_formula(samples)) {
      evaluate_term(samples[[3]], cell_table(holder), environment(samples))
    } else {
      cell_labels(holder, group, "group")
    }
    check_every_batch(batch, batches)
    list(list(object = holder, batch = batch))
  } else if (is.list(holder) && all(vapply(holder, is_container, NA))) {
    Map(list, object = holder, batch = batches)
  }
  for (target in targets) check_free_name(target$object, name)
  targets
}

check_every_batch <- function(batch, batches) {
  stray <- match(FALSE, batch %in% batches)
  if (!is.na(stray)) {
    refuse(
      "input", "every cell of the object is aligned, but the batch of cell %d %s; drop such cells",
      stray, if (is.na(batch[stray])) "is missing" else paste0(
        "(\"", batch[stray], "\") has none to learn from after `subset` and `na.action`"
      )
    )
  }
}

# `batch` of predict(), which may name column data, or be left to what the alignment was fitted by.
batches_of_cells <- function(object, batch, alignment) {
  if (!is.null(batch)) {
    by_name <- is_column_names(object, batch) && !all(batch %in% alignment$batches)
    return(if (by_name) cell_labels(object, batch, "batch") else batch)
  }
  group <- alignment[["group"]] %||% alignment[["formula"]]$group
  if (is_column_names(object, group)) {
    return(cell_labels(object, group, "batch"))
  }
  term <- tryCatch(str2lang(group), error = function(e) NULL)
  if (is_column_names(object, all.vars(term))) evaluate_term(term, cell_table(object), globalenv())
}

# `aligned` has a row a cell. Features of an assay make a new assay, in which the other features
# are as they were. Anything else is in other units or another shape, and makes a reduction.
with_aligned_cells <- function(object, aligned, alignment, source, name) {
  access <- accessors(object)
  values <- if (!is.null(source$assay)) access$assay(object, source$assay)
  rows <- if (!is.null(values)) aligned_rows(values, colnames(aligned), ncol(aligned), alignment)
  object <- if (is.null(rows)) {
    # A formula may name a reduction itself.
    named <- intersect(unlist(lapply(response_of(alignment), all.vars)), access$reductions(object))
    if (length(named) > 0) source <- list(reduction = named[1])
    access$with_reduction(object, name, aligned, source)
  } else {
    access$with_assay(object, name, with_rows(values, rows, aligned), source)
  }
  notes <- as.list(access$notes(object))
  notes[[name]] <- alignment
  access$with_notes(object, notes)
}

# The rows of an assay that the aligned columns came from; NULL if they are not its features.
aligned_rows <- function(values, columns, count, alignment) {
  terms <- response_of(alignment)
  if (is.null(terms)) {
    return(column_order(rownames(values), columns, "newdata") %||% seq_len(count))
  }
  rows <- match(vapply(terms, function(term) if (is.name(term)) as.character(term) else "", ""),
    rownames(values),
    incomparables = ""
  )
  if (!anyNA(rows)) rows
}

# A sparse or delayed matrix stays so, unless every row is new.
with_rows <- function(values, rows, points) {
  replacement <- t(points)
  if (length(rows) == nrow(values)) {
    if (is.unsorted(rows)) replacement <- replacement[order(rows), , drop = FALSE]
    dimnames(replacement) <- dimnames(values)
    return(replacement)
  }
  values[rows, ] <- replacement
  values
}
