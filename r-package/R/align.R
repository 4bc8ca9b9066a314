#' Remove batch effects
#'
#' Learns, for each batch, a correction that takes its cells to a reference and leaves it its own
#' shares of cell types. Fit it on control or anchor samples, and apply it with `predict()` to any
#' cells of those batches.
#'
#' A correction is a rising curve for each column, followed by a shift for each population that
#' still differs. Populations are found in the batch and the reference together, and each has its
#' own share in either, so a type may be commoner, rarer or missing. The data decide how much the
#' curves bend and how large the shifts are. Any other difference between the samples is taken for
#' a batch effect. Columns are standardised; take logs or asinh of raw intensities first.
#'
#' At most 10,000 cells of each sample are used, so the fit hardly slows with more. `predict()`
#' takes time in proportion to the cells, and a cell's result does not depend on the others.
#'
#' @inheritParams kot_dist
#' @inheritSection kernelot-package Many cores
#' @param reference The name of the batch to align to, which is left as it is. By default, the
#'   barycentre of the batches at the shares of the largest one, which should hold every cell type.
#'   The samples of a list without names are called `"1"`, `"2"` and so on.
#' @param lower,upper Bounds on corrected values: one number, one for each column, or numbers named
#'   by column. By default, none passes an edge where the reference piles up, such as 0.
#' @param seed A whole number that fixes the cells used and the first populations. R's random stream
#'   is neither read nor moved.
#' @param name For an object of cells: the name of the aligned values, which must not be in use.
#' @return `kot_align()` gives a `kot_alignment`: a plain list of
#' \describe{
#'   \item{`batches`, `reference`}{The batches' names, and the reference's if one was named.}
#'   \item{`corrections`}{One for each batch but the reference. Its `overlap`, from 0 to 1, is the
#'     share of the batch that the reference's populations have room for. Distrust a low one.}
#'   \item{`cells`}{Up to 1,000 cells of each batch, for [plot.kot_alignment()].}
#' }
#' `predict()` gives a matrix, with the columns in the alignment's order.
#'
#' Given an [object of cells][kernelot-objects], or a list of them, both functions return it
#' instead, with the aligned values of all its cells added under `name`. So `subset` can pick the
#' controls to learn from. Features of an assay make a new assay, in which any others are copied
#' unchanged. A reduction or transformed features make a reduction, which a plain
#' SummarizedExperiment keeps in its column data. [kot_alignment()] gets the alignment.
#' @examples
#' # A second batch that has few virginica, and whose measurements are stretched and shifted
#' first <- as.matrix(iris[1:4])
#' truth <- first[1:110, ]
#' second <- 1.2 * truth + 0.5
#' alignment <- kot_align(list(first = first, second = second), reference = "first")
#' alignment
#' colMeans(abs(predict(alignment, second, batch = "second") - truth))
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
  given <- many_samples(samples, group, data, environment())
  batches <- batch_names(given$samples)
  holder <- if (is_formula(samples)) data %||% group else samples
  targets <- containers_to_fill(holder, samples, group, batches, name)
  alignment <- learn_alignment(
    stats::setNames(labelled_samples(given$samples), batches), reference,
    list(counts = counts, seed = seed), list(lower = lower, upper = upper), progress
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

learn_alignment <- function(samples, reference, options, bounds, progress) {
  batches <- names(samples)
  options <- option_fields(options, NULL)
  bounds <- option_fields(bounds, list(x = samples[[1]]))
  if (length(reference) > 1 || is.list(reference)) {
    refuse("input", "`reference` must be the name of one of the batches %s", quoted(batches))
  }
  reference <- if (!is.null(reference)) batches[batch_numbers(reference, batches, "reference")]
  target <- if (is.null(reference)) {
    barycentre_of_batches(samples, options, progress)
  } else {
    samples[[reference]]
  }
  corrected <- setdiff(batches, reference)
  corrections <- run_tasks(
    samples[corrected], learn_correction,
    reference = target, options = c(options, bounds), unit = "batches", progress = progress
  )
  structure(class = "kot_alignment", list(
    batches = batches, reference = reference, corrections = stats::setNames(corrections, corrected),
    cells = lapply(samples, shown_cells)
  ))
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
  if (is.null(batch)) {
    refuse("input", "`batch` is missing: say which of %s the cells are in", quoted(object$batches))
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
  numbers <- batch_numbers(batch, object$batches, "batch")
  points <- new_points(newdata, "newdata", object, object$cells[[1]], source)
  if (!length(numbers) %in% c(1, nrow(points))) {
    refuse(
      "input", "`batch` has %d entries, but `newdata` has %d rows", length(batch), nrow(points)
    )
  }
  check_cells(object, points)
  attr(points, "given_columns") <- NULL
  for (number in setdiff(numbers, match(object$reference, object$batches))) {
    rows <- which(rep_len(numbers == number, nrow(points)))
    correction <- object$corrections[[object$batches[number]]]
    for (part in split(rows, (seq_along(rows) - 1L) %/% rows_at_once)) {
      points[part, ] <- corrected_points(correction, points[part, , drop = FALSE])
    }
  }
  colnames(points) <- colnames(object$cells[[1]]) %||% colnames(points)
  points
}

#' @export
print.kot_alignment <- function(x, ...) {
  check_alignment(x)
  cat(sprintf(
    "Alignment of %d batches in %d columns, to %s\n", length(x$batches), ncol(x$cells[[1]]),
    if (is.null(x$reference)) "their barycentre" else dQuote(x$reference, FALSE)
  ))
  moves <- vapply(names(x$corrections), function(batch) {
    sqrt(mean((predict(x, x$cells[[batch]], batch) - x$cells[[batch]])^2))
  }, 1)
  print(data.frame(overlap = vapply(x$corrections, `[[`, 1, "overlap"), move = moves), digits = 3)
  invisible(x)
}

# Few enough that the copies of a part are small beside a large table.
rows_at_once <- 50000L
# Enough for a plot.
most_shown_cells <- 1000
# The core learns from no more.
most_barycentre_cells <- 10000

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

learn_correction <- function(batch, reference, options) {
  tryCatch(
    checked(
      .Call(c_align, batch, reference, options),
      batch = batch$points, reference = reference$points
    ),
    kernelot_error = function(e) {
      labels <- c(batch$label, reference$label)
      refuse(e$kind, "%s", relabelled(e$message, labels, c("batch", "reference")))
    }
  )
}

# A cell of the largest batch goes to the mean of its images in all batches. That is the step of
# kot_barycentre(), and for maps that act on each column alone, one step is exact.
barycentre_of_batches <- function(samples, options, progress) {
  largest <- largest_sample(samples)
  start <- samples[[largest]]
  corrections <- run_tasks(
    samples[-largest], learn_reverse_correction,
    batch = start, options = options, unit = "batches", progress = progress
  )
  start <- spread_rows(start, most_barycentre_cells)
  total <- start$points
  for (correction in corrections) total <- total + corrected_points(correction, start$points)
  c(new_sample(total / length(samples), start$weights), label = "barycentre")
}

learn_reverse_correction <- function(reference, batch, options) {
  learn_correction(batch, reference, options)
}

spread_rows <- function(sample, most) {
  sample <- without_weightless_rows(sample)
  sample_rows(sample, evenly_spaced(nrow(sample$points), most))
}

shown_cells <- function(sample) {
  with_names(spread_rows(sample, most_shown_cells)$points, NULL, colnames(sample$points))
}
