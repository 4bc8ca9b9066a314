# What differs between the classes that hold cells, one a column. Each has a list of accessors:
#   column_data(object)                a list with an entry, or a row, for each cell
#   choose_assay(object, assay, name)  `assay`, or the default, in a form that the others take
#   assay(object, assay)               a matrix of any kind, a row a feature
#   reductions(object)                 their names
#   reduction(object, reduction)       a matrix, a row a cell
#   names(object)                      every name that a new assay or reduction must not have
#   with_assay, with_reduction(object, name, values), notes(object), with_notes(object, notes)

is_container <- function(values) {
  # inherits() fails on an S4 object whose package is missing.
  isS4(values) && has_class_package(values) && inherits(values, c("SummarizedExperiment", "Seurat"))
}

has_class_package <- function(values) {
  package <- attr(class(values), "package") %||% ".GlobalEnv"
  package == ".GlobalEnv" || requireNamespace(package, quietly = TRUE)
}

accessors <- function(object) if (inherits(object, "Seurat")) seurat_accessors else bioc_accessors

refuse_absent <- function(argument, given, kind, name, choices) {
  refuse(
    "input", "`%s` is %s, but `%s` has %s", argument, deparse1(given), name,
    if (length(choices) == 0) paste("no", kind) else paste("only the", kind, quoted(choices))
  )
}

# `usual`, or else the only one of `choices`.
default_assay <- function(choices, usual, name) {
  if (usual %in% choices) {
    return(usual)
  }
  if (length(choices) != 1) {
    refuse(
      "input", "`assay` or `reduction` is needed: `%s` has no \"%s\"%s", name, usual,
      if (length(choices) > 0) paste(", but has", quoted(choices)) else ", nor any other assay"
    )
  }
  choices
}

# ---- SummarizedExperiment, and SingleCellExperiment, which extends it ----

has_reductions <- function(object) inherits(object, "SingleCellExperiment")

# An assay without a name goes by its number.
bioc_assay_name <- function(object, assay, name) {
  assays <- SummarizedExperiment::assays(object, withDimnames = FALSE)
  choices <- names(assays) %||% character(length(assays))
  choices <- ifelse(nzchar(choices), choices, seq_along(choices))
  assay <- assay %||% default_assay(choices, "logcounts", name)
  found <- match(assay, if (is.numeric(assay)) seq_along(choices) else choices)
  if (length(found) != 1 || is.na(found)) refuse_absent("assay", assay, "assays", name, choices)
  if (isTRUE(nzchar(names(assays)[found]))) choices[found] else found
}

# A SummarizedExperiment has no reductions, but its column data can hold matrices.
bioc_reductions <- function(object) {
  if (has_reductions(object)) {
    return(SingleCellExperiment::reducedDimNames(object))
  }
  names(Filter(is.matrix, as.list(SummarizedExperiment::colData(object))))
}

bioc_accessors <- list(
  column_data = function(object) {
    lapply(as.list(SummarizedExperiment::colData(object)), function(column) {
      if (inherits(column, "Rle")) S4Vectors::decode(column) else column
    })
  },
  choose_assay = bioc_assay_name,
  assay = function(object, assay) SummarizedExperiment::assay(object, assay),
  reductions = bioc_reductions,
  reduction = function(object, reduction) {
    if (has_reductions(object)) {
      return(SingleCellExperiment::reducedDim(object, reduction))
    }
    `rownames<-`(object[[reduction]], colnames(object))
  },
  names = function(object) {
    c(
      SummarizedExperiment::assayNames(object), bioc_reductions(object),
      names(SummarizedExperiment::colData(object))
    )
  },
  with_assay = function(object, name, values) {
    SummarizedExperiment::assay(object, name, withDimnames = FALSE) <- values
    object
  },
  with_reduction = function(object, name, values) {
    rownames(values) <- colnames(object)
    if (has_reductions(object)) {
      SingleCellExperiment::reducedDim(object, name) <- values
    } else {
      object[[name]] <- values
    }
    object
  },
  notes = function(object) S4Vectors::metadata(object)[["kernelot"]],
  with_notes = function(object, notes) {
    S4Vectors::metadata(object)[["kernelot"]] <- notes
    object
  }
)

# ---- Seurat ----

# Layers came with version 5, so R CMD check must not look for these functions in an earlier one.
seurat_5 <- function(name) getExportedValue("SeuratObject", name)

has_layers <- function() "Layers" %in% getNamespaceExports("SeuratObject")

seurat_assays <- function(object) SeuratObject::Assays(object)

# Layers split by sample, such as "data.1" and "data.2", count as one.
seurat_layers <- function(assay) {
  if (has_layers()) {
    return(unique(sub("^(counts|data|scale[.]data)[.].*", "\\1", seurat_5("Layers")(assay))))
  }
  is_filled <- function(layer) !SeuratObject::IsMatrixEmpty(seurat_layer(assay, layer))
  Filter(is_filled, c("counts", "data", "scale.data"))
}

seurat_layer <- function(assay, layer) {
  if (!has_layers()) {
    return(SeuratObject::GetAssayData(assay, slot = layer))
  }
  if (!layer %in% seurat_5("Layers")(assay)) {
    assay <- seurat_5("JoinLayers")(assay, layers = layer, new = layer)
  }
  seurat_5("LayerData")(assay, layer = layer)
}

# c(assay, layer), from either or both.
seurat_assay_name <- function(object, assay, name) {
  assays <- seurat_assays(object)
  given <- assay
  if (length(assay) < 2 && !isTRUE(assay %in% assays)) {
    assay <- c(SeuratObject::DefaultAssay(object), assay)
  }
  if (length(assay) > 2 || !assay[1] %in% assays) {
    refuse_absent("assay", given, "assays", name, assays)
  }
  layers <- seurat_layers(object[[assay[1]]])
  if (length(assay) == 1) assay[2] <- default_assay(layers, "data", name)
  if (!assay[2] %in% layers) {
    kind <- sprintf("assays %s, and in \"%s\" the layers", quoted(assays), assay[1])
    refuse_absent("assay", given, kind, name, layers)
  }
  assay
}

seurat_key <- function(name) paste0(gsub("[^[:alnum:]]", "", name), "_")

# A layer or a reduction may hold the cells in another order, or only some of them.
seurat_cells <- function(object, cells, part) {
  found <- match(colnames(object), cells)
  if (anyNA(found)) {
    refuse(
      "input", "the `%s` has only %d of the object's %d cells; subset() the object to those",
      part, length(cells), length(found)
    )
  }
  found
}

seurat_accessors <- list(
  column_data = function(object) {
    columns <- as.list(object[[]])
    columns[["ident"]] <- columns[["ident"]] %||% unname(SeuratObject::Idents(object))
    columns
  },
  choose_assay = seurat_assay_name,
  assay = function(object, assay) {
    values <- seurat_layer(object[[assay[1]]], assay[2])
    cells <- seurat_cells(object, colnames(values), "assay")
    if (is.unsorted(cells)) values[, cells, drop = FALSE] else values
  },
  reductions = function(object) SeuratObject::Reductions(object),
  reduction = function(object, reduction) {
    values <- SeuratObject::Embeddings(object[[reduction]])
    values[seurat_cells(object, rownames(values), "reduction"), , drop = FALSE]
  },
  names = function(object) c(names(object), names(object[[]])),
  with_assay = function(object, name, values) {
    before <- options(Seurat.object.assay.calcn = FALSE) # there are no counts to total
    on.exit(options(before))
    assay <- SeuratObject::CreateAssayObject(data = values)
    SeuratObject::Key(assay) <- seurat_key(name)
    object[[name]] <- assay
    object
  },
  with_reduction = function(object, name, values) {
    dimnames(values) <- list(colnames(object), paste0(seurat_key(name), seq_len(ncol(values))))
    object[[name]] <- SeuratObject::CreateDimReducObject(
      values, key = seurat_key(name), assay = SeuratObject::DefaultAssay(object)
    )
    object
  },
  # Misc<-() would flatten a list, and warn of replacing it.
  notes = function(object) object@misc[["kernelot"]],
  with_notes = function(object, notes) {
    object@misc[["kernelot"]] <- notes
    object
  }
)
