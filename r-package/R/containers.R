# What differs between the classes that hold cells, one a column. Each has a list of accessors:
#   column_data(object)                a list with an entry, or a row, for each cell
#   choose_assay(object, assay, name)  `assay`, or the default, in a form that the others take
#   assay(object, assay)               a matrix of any kind, a row a feature
#   reductions(object)                 their names
#   reduction(object, reduction)       a matrix, a row a cell
#   names(object)                      every name that a new assay or reduction must not have
#   loadings(object, reduction)        a matrix, a row a feature; or NULL
#   with_assay, with_reduction(object, name, values, source), for values that came from `source`
#   notes(object), with_notes(object, notes)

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

# An assay without a name is called by its number, as text: another object's first assay may hold
# anything, so a fit must not look for it by position.
bioc_assays <- function(object) {
  assays <- SummarizedExperiment::assays(object, withDimnames = FALSE)
  labels <- names(assays) %||% character(length(assays))
  as.character(ifelse(nzchar(labels), labels, seq_along(labels)))
}

alternative_experiments <- function(object) {
  if (has_reductions(object)) SingleCellExperiment::altExpNames(object)
}

# An assay's name, or c(experiment, assay) for one in an altExp.
bioc_assay_name <- function(object, assay, name) {
  choices <- bioc_assays(object)
  others <- alternative_experiments(object)
  if (isTRUE(assay[1] %in% others) && !isTRUE(assay %in% choices)) {
    inner <- SingleCellExperiment::altExp(object, assay[1])
    label <- sprintf("altExp(%s, \"%s\")", name, assay[1])
    return(c(assay[1], bioc_assay_name(inner, if (length(assay) > 1) assay[-1], label)))
  }
  if (identical(assay, "1") && length(choices) == 1) assay <- NULL
  assay <- assay %||% default_assay(choices, "logcounts", name)
  found <- match(assay, if (is.numeric(assay)) seq_along(choices) else choices)
  if (length(found) != 1 || is.na(found)) {
    kind <- if (length(others) > 0) sprintf("altExps %s, and the assays", quoted(others))
    refuse_absent("assay", assay, kind %||% "assays", name, choices)
  }
  choices[found]
}

bioc_assay <- function(object, assay) {
  if (length(assay) > 1) {
    return(bioc_assay(SingleCellExperiment::altExp(object, assay[1]), assay[-1]))
  }
  SummarizedExperiment::assay(object, match(assay, bioc_assays(object)))
}

# An assay without a name is given one: beside a named one it would break cbind().
with_bioc_assay <- function(object, name, values, source = NULL) {
  if (length(source$assay) > 1) {
    inner <- SingleCellExperiment::altExp(object, source$assay[1])
    inner <- with_bioc_assay(inner, name, values, list(assay = source$assay[-1]))
    SingleCellExperiment::altExp(object, source$assay[1]) <- inner
    return(object)
  }
  SummarizedExperiment::assayNames(object) <- bioc_assays(object)
  SummarizedExperiment::assay(object, name, withDimnames = FALSE) <- values
  object
}

# A SummarizedExperiment has no reductions, but its column data can hold matrices.
bioc_reductions <- function(object) {
  if (has_reductions(object)) {
    return(SingleCellExperiment::reducedDimNames(object))
  }
  names(Filter(is.matrix, as.list(SummarizedExperiment::colData(object))))
}

bioc_accessors <- list(
  column_data = function(object) as.list(plain_labels(SummarizedExperiment::colData(object))),
  choose_assay = bioc_assay_name,
  assay = bioc_assay,
  reductions = bioc_reductions,
  reduction = function(object, reduction) {
    if (has_reductions(object)) {
      return(SingleCellExperiment::reducedDim(object, reduction))
    }
    `rownames<-`(object[[reduction]], colnames(object))
  },
  loadings = function(object, reduction) {
    attr(bioc_accessors$reduction(object, reduction), "rotation") # as scater leaves them
  },
  names = function(object) {
    others <- alternative_experiments(object)
    within <- lapply(others, function(k) bioc_assays(SingleCellExperiment::altExp(object, k)))
    c(
      bioc_assays(object), others, unlist(within), bioc_reductions(object),
      names(SummarizedExperiment::colData(object))
    )
  },
  with_assay = with_bioc_assay,
  with_reduction = function(object, name, values, source = NULL) {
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

seurat_layers <- function(assay) {
  if (has_layers()) {
    return(seurat_5("Layers")(assay))
  }
  is_filled <- function(layer) !SeuratObject::IsMatrixEmpty(exact_layer(layer, assay))
  Filter(is_filled, c("counts", "data", "scale.data"))
}

# Given a name that no layer has, LayerData() would search for it as a pattern.
exact_layer <- function(layer, assay) {
  if (has_layers()) {
    return(seurat_5("LayerData")(assay, layer = layer))
  }
  SeuratObject::GetAssayData(assay, slot = layer)
}

# Splitting by sample turns "data" into "data.1", "data.2" and so on.
unsplit_names <- function(layers) sub("^(counts|data|scale[.]data)[.].*", "\\1", layers)

layer_parts <- function(layer, layers) {
  if (layer %in% layers) layer else layers[unsplit_names(layers) == layer]
}

# JoinLayers() takes any layers with like names, and fills what they lack with zeros.
joined_layers <- function(parts, layer) {
  if (length(parts) == 1) {
    return(parts[[1]])
  }
  refuse_join <- function(reason, advice) {
    refuse(
      "input", "the layers %s %s, so they are not one layer \"%s\" split by sample; %s",
      quoted(names(parts)), reason, layer, advice
    )
  }
  if (anyDuplicated(unlist(lapply(parts, colnames), use.names = FALSE))) {
    refuse_join("share cells", "give one of them as `assay`")
  }
  features <- lapply(parts, rownames)
  partial <- setdiff(Reduce(union, features), Reduce(intersect, features))
  if (length(partial) > 0) {
    refuse_join(
      sprintf("do not all have %s", quoted(partial)), "subset() the object to the shared features"
    )
  }
  in_order <- function(part) part[match(features[[1]], rownames(part)), , drop = FALSE]
  do.call(cbind, unname(lapply(parts, in_order)))
}

seurat_layer <- function(assay, layer) {
  parts <- layer_parts(layer, seurat_layers(assay))
  joined_layers(lapply(stats::setNames(nm = parts), exact_layer, assay), layer)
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
  if (length(assay) == 1) assay[2] <- default_assay(unique(unsplit_names(layers)), "data", name)
  if (length(layer_parts(assay[2], layers)) == 0) {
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
  loadings = function(object, reduction) SeuratObject::Loadings(object[[reduction]], FALSE),
  names = function(object) c(names(object), names(object[[]])),
  with_assay = function(object, name, values, source = NULL) {
    before <- options(Seurat.object.assay.calcn = FALSE) # there are no counts to total
    on.exit(options(before))
    assay <- SeuratObject::CreateAssayObject(data = values)
    SeuratObject::Key(assay) <- seurat_key(name)
    object[[name]] <- assay
    object
  },
  with_reduction = function(object, name, values, source = NULL) {
    origin <- if (is.null(source$reduction)) object else object[[source$reduction]]
    dimnames(values) <- list(colnames(object), paste0(seurat_key(name), seq_len(ncol(values))))
    object[[name]] <- SeuratObject::CreateDimReducObject(
      values,
      key = seurat_key(name), assay = source$assay[1] %||% SeuratObject::DefaultAssay(origin)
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
