#' Remove batch effects
#'
#' Learns, for each batch, a correction that takes its cells to a reference and leaves it its own
#' shares of cell types. Fit it on control or anchor samples, and apply it with `predict()` to any
#' cells of those batches.
#'
#' Each batch's populations are found on their own, and paired with those of the other batches
#' whatever their sizes, so a type may be commoner, rarer or missing. Each population then moves by
#' its own shift, in any direction. Columns are also stretched or bent, as far as held-out cells
#' support. The columns may be markers or principal components; take logs or asinh of raw
#' intensities first. Any difference but the shares is taken for a batch effect.
#'
#' Columns are matched by name. Bounds, zeros and a row total that the batches share are kept.
#'
#' The fit uses 2,000 to 10,000 cells of each batch, so it hardly slows with more. `predict()` takes
#' time in proportion to the cells, and a cell's result does not depend on the others.
#'
#' @section Warnings:
#' In doubt an alignment does less, and warns. The class is `kernelot_warning_` and one of:
#' \describe{
#'   \item{`few_cells`}{A batch or the reference has under 30 cells.}
#'   \item{`blank`}{A column hardly varies in a batch or the reference, and is left as it is.}
#'   \item{`unpaired`}{A population has no partner, and moves only as its batch's other cells do.}
#'   \item{`lone`}{A batch of one population is moved far, onto a reference of one population.}
#'   \item{`extrapolation`}{From `predict()`: new cells lie far beyond those of the fit.}
#' }
#'
#' @inheritParams kot_dist
#' @param reference The name of the batch to align to, which is left as it is. By default all
#'   batches are corrected, to their mean place and scale, and no batch need hold every cell type.
#'   The samples of a list without names are called `"1"`, `"2"` and so on.
#' @param lower,upper Bounds on corrected values: one number, one for each column, or numbers named
#'   by column. By default, none passes an edge where the reference piles up, and a column that is
#'   negative neither there nor in the batch stays so.
#' @param seed A whole number that fixes the cells used and the first populations. R's random stream
#'   is neither read nor moved.
#' @param progress Whether to say when the fit begins.
#' @param name For an object of cells: the name of the aligned values, which must not be in use.
#' @return `kot_align()` gives a `kot_alignment`: a plain list of
#' \describe{
#'   \item{`batches`, `reference`}{The batches' names, and the reference's if one was named.}
#'   \item{`corrections`}{One for each batch but the reference. Its `overlap`, from 0 to 1, is the
#'     share of the batch that the reference's populations have room for. Its `paired` is 1 for each
#'     of the batch's populations that has a partner, and `shares` has their sizes.}
#'   \item{`cells`}{Up to 1,000 cells of each batch, for [summary.kot_alignment()] and
#'     [plot.kot_alignment()].}
#' }
#' `predict()` gives a matrix, with the columns in the alignment's order.
#'
#' Given an [object of cells][kernelot-objects], or a list of them, both functions return it
#' instead, with the aligned values of all its cells added under `name`. So `subset` can pick the
#' controls to learn from. Features of an assay make a new assay, in which any others are copied
#' unchanged. A reduction or transformed features make a reduction, which a plain
#' SummarizedExperiment keeps in its column data. [kot_alignment()] gets the alignment.
#' @examples
#' # A second batch that has fewer setosa, and whose measurements are stretched and shifted
#' first <- as.matrix(iris[1:4])
#' truth <- first[31:150, ]
#' second <- 1.2 * truth + 0.5
#' alignment <- kot_align(list(first = first, second = second), reference = "first")
#' alignment
#' colMeans(abs(predict(alignment, second, batch = "second") - truth))
#' summary(alignment)
#' plot(alignment)
#' @export
kot_align <- function(samples, reference = NULL, group = NULL,
                      lower = NULL, upper = NULL, counts = NULL, seed = NULL,
                      progress = interactive(),
                      data = NULL, subset = NULL, weights = NULL, na.action = NULL,
                      assay = NULL, reduction = NULL, name = "aligned") {
  if (is_formula(samples) && is_data(reference)) {
    data <- reference
    reference <- NULL
  }
  check_markers(samples)
  given <- many_samples(samples, group, data, environment())
  check_markers(lapply(given$samples, `[[`, "points"))
  batches <- batch_names(given$samples)
  holder <- if (is_formula(samples)) data %||% group else samples
  targets <- containers_to_fill(holder, samples, group, batches, name)
  alignment <- learn_alignment(
    stats::setNames(labelled_samples(given$samples), batches), reference,
    list(counts = counts, seed = seed, lower = lower, upper = upper), progress
  )
  alignment$formula <- given$formula
  alignment$source <- given$source
  if (is_container(samples) && is_column_names(samples, group)) alignment$group <- group
  rm(given) # a copy of all the cells
  label <- if (is_formula(samples)) "data" else "samples"
  filled <- lapply(targets, function(target) {
    tryCatch(
      predict(alignment, target$object, target$batch, name = name),
      kernelot_error = function(e) refuse(e$kind, "%s", relabelled(e$message, label, "newdata"))
    )
  })
  if (length(filled) == 0) alignment else if (is_container(holder)) filled[[1]] else filled
}

learn_alignment <- function(samples, reference, options, progress) {
  batches <- names(samples)
  options <- option_fields(options, list(x = samples[[1]]))
  if (length(reference) > 1 || is.list(reference)) {
    refuse("input", "`reference` must be the name of one of the batches %s", quoted(batches))
  }
  reference <- if (!is.null(reference)) batches[batch_numbers(reference, batches, "reference")]
  if (check_flag(progress, "progress")) message(sprintf("Aligning %d batches", length(batches)))
  corrections <- learn_corrections(samples, sum(match(reference, batches)), options)
  alignment <- structure(class = "kot_alignment", list(
    batches = batches, reference = reference,
    corrections = stats::setNames(corrections, batches)[setdiff(batches, reference)],
    cells = lapply(samples, shown_cells)
  ))
  raise_doubts(lapply(alignment$corrections, doubts_of, NULL, colnames(alignment$cells[[1]])))
  alignment
}

#' @rdname kot_align
#' @param object An alignment.
#' @param newdata Cells, one a row, read as by [kot_map()].
#' @param batch The name of the batch that they come from, or one name for each row. For an
#'   object of cells it may also name their column data, and is by default the alignment's `group`.
#' @param ... Must be empty.
#' @export
predict.kot_alignment <- function(object, newdata, batch, ...,
                                  assay = NULL, reduction = NULL, name = "aligned") {
  check_no_dots(c("newdata", "batch", "assay", "reduction", "name"), ...)
  check_alignment(object)
  if (missing(newdata)) refuse("input", "`newdata` is missing: give the cells to correct")
  if (missing(batch)) batch <- NULL
  if (is_container(newdata)) {
    check_free_name(newdata, name)
    batch <- batches_of_cells(newdata, batch, object)
  }
  source <- new_source(assay, reduction)
  aligned <- aligned_points(object, newdata, batch, source)
  if (!is_container(newdata)) {
    return(aligned)
  }
  source <- new_data_source(newdata, "newdata", object, source)
  with_aligned_cells(newdata, aligned, object, source, name)
}

aligned_points <- function(object, newdata, batch, source) {
  points <- new_points(newdata, "newdata", object, object$cells[[1]], source)
  numbers <- batches_of_rows(object, batch, points)
  check_cells(object, points)
  result <- corrected_rows(object, points, numbers)
  raise_doubts(result$doubts)
  result$points
}

# The position of the batch of all rows, or of each.
batches_of_rows <- function(object, batch, points) {
  if (is.null(batch)) {
    refuse("input", "`batch` is missing: say which of %s the cells are in", quoted(object$batches))
  }
  numbers <- batch_numbers(batch, object$batches, "batch")
  if (!length(numbers) %in% c(1, nrow(points))) {
    refuse(
      "input", "`batch` has %d entries, but `newdata` has %d rows", length(batch), nrow(points)
    )
  }
  numbers
}

# list(points, doubts).
corrected_rows <- function(object, points, numbers) {
  attr(points, "given_columns") <- NULL
  colnames(points) <- colnames(object$cells[[1]]) %||% colnames(points)
  doubts <- list()
  for (number in setdiff(numbers, match(object$reference, object$batches))) {
    rows <- which(rep_len(numbers == number, nrow(points)))
    name <- object$batches[number]
    correction <- object$corrections[[name]]
    for (part in split(rows, (seq_along(rows) - 1L) %/% rows_at_once)) {
      cells <- points[part, , drop = FALSE]
      points[part, ] <- corrected_points(correction, cells)
      doubts[[name]] <- c(doubts[[name]], doubts_of(correction, cells, colnames(cells)))
    }
  }
  list(points = points, doubts = doubts)
}

#' @export
print.kot_alignment <- function(x, ...) {
  check_alignment(x)
  cat(sprintf(
    "Alignment of %d batches in %d columns, to %s\n", length(x$batches), ncol(x$cells[[1]]),
    if (is.null(x$reference)) "their barycentre" else dQuote(x$reference, FALSE)
  ))
  moves <- vapply(names(x$corrections), function(batch) {
    sqrt(mean((corrected_points(x$corrections[[batch]], x$cells[[batch]]) - x$cells[[batch]])^2))
  }, 1)
  print(data.frame(overlap = vapply(x$corrections, `[[`, 1, "overlap"), move = moves), digits = 3)
  invisible(x)
}

# Few enough that the copies of a part are small beside a large table.
rows_at_once <- 50000L
# Enough for a plot or a summary.
most_shown_cells <- 1000

batch_names <- function(samples) {
  batches <- names(samples) %||% character(length(samples))
  batches <- ifelse(is.na(batches) | !nzchar(batches), seq_along(samples), batches)
  if (anyDuplicated(batches)) {
    refuse("input", "`samples` has two batches called \"%s\"", batches[anyDuplicated(batches)])
  }
  as.character(batches)
}

# By name alone: batches are often called by numbers, which a position could be mistaken for.
batch_numbers <- function(given, batches, name) {
  numbers <- if (is.atomic(given) && !is.null(given)) match(given, batches) else NA
  if (anyNA(numbers)) {
    unknown <- if (is.atomic(given) && !is.null(given)) given[is.na(numbers)] else type_name(given)
    refuse(
      "input", "`%s` has the unknown batch %s; the batches are %s",
      name, quoted(unique(unknown)), quoted(batches)
    )
  }
  numbers
}

check_alignment <- function(alignment) {
  needed <- setdiff(alignment$batches, alignment$reference)
  sound <- c(
    batches = is.character(alignment$batches) && length(needed) > 0,
    corrections = is.list(alignment$corrections) && setequal(names(alignment$corrections), needed),
    cells = is.list(alignment$cells) && identical(names(alignment$cells), alignment$batches)
  )
  if (!all(sound)) {
    refuse("fit", "`%s` of the alignment is missing or not valid", names(which(!sound))[1])
  }
}

# Has the core check all rows at once, so that an error names the user's own row. Only bad cells
# need pay for that.
check_cells <- function(alignment, points) {
  is_plain <- nrow(points) == 0 || isTRUE(max(points) < 1e100 && min(points) > -1e100)
  corrected_points(alignment$corrections[[1]], if (is_plain) utils::head(points, 0) else points)
}

corrected_points <- function(correction, points) {
  checked(.Call(c_correct, flatten_fields(correction), points), newdata = points)
}

# `reference` is a position, or 0 for none.
learn_corrections <- function(samples, reference, options) {
  core_names <- sprintf("batches[%d]", seq_along(samples))
  tables <- stats::setNames(lapply(samples, `[[`, "points"), core_names)
  tryCatch(
    do.call(checked, c(list(.Call(c_align, samples, reference, options)), tables)),
    kernelot_error = function(e) {
      refuse(e$kind, "%s", relabelled(e$message, vapply(samples, `[[`, "", "label"), core_names))
    }
  )
}

# Texts named by their kind: of the correction itself, or of applying it to `points`.
doubts_of <- function(correction, points, columns) {
  checked(.Call(c_correction_warnings, flatten_fields(correction), points, as.character(columns)))
}

# One warning of each kind, from a list of each batch's doubts.
raise_doubts <- function(doubts) {
  for (kind in unique(unlist(lapply(doubts, names)))) {
    batches <- names(Filter(function(texts) kind %in% names(texts), doubts))
    others <- if (length(batches) > 1) paste(". Likewise", quoted(batches[-1])) else ""
    text <- doubts[[batches[1]]][[kind]]
    caution(kind, sprintf("batch \"%s\": %s%s", batches[1], text, others), batches = batches)
  }
}

marker_differences <- function(given, wanted) {
  missing <- setdiff(wanted, given)
  extra <- setdiff(given, wanted)
  if (any(nzchar(intersect(wanted, given)))) {
    c(
      if (length(missing) > 0) paste("no column", quoted(missing)),
      if (length(extra) > 0) paste("the column", quoted(extra))
    )
  }
}

# Tables that have some column names in common must have all of them in common.
check_markers <- function(tables) {
  if (isS4(tables) || !is.list(tables) || is.data.frame(tables)) {
    return()
  }
  markers <- lapply(tables, function(table) if (!isS4(table)) colnames(table))
  labels <- sample_label(tables, seq_along(tables))
  for (k in seq_along(tables)[-1]) {
    differences <- marker_differences(markers[[k]], markers[[1]])
    if (length(differences) > 0) {
      refuse(
        "input", "unlike `%s`, `%s` has %s; give every batch the same markers, by the same names",
        labels[1], labels[k], paste(differences, collapse = ", but has ")
      )
    }
  }
}

shown_cells <- function(sample) {
  points <- without_weightless_rows(sample)$points
  rows <- evenly_spaced(nrow(points), most_shown_cells)
  with_names(points[rows, , drop = FALSE], NULL, colnames(points))
}
