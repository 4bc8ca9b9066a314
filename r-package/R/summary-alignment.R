#' How well batches are mixed
#'
#' Scores an alignment for each batch and population, from up to 1,000 cells of each batch.
#'
#' A cell's *mixing* is the share of its 20 nearest neighbours within its population that come from
#' other batches, over the share that chance would give. So it does not depend on the batches'
#' shares of the populations. It is about 1 where batches are mixed, and 0 where they lie apart or a
#' batch has the population alone. Small populations have fewer neighbours, and noisy scores.
#'
#' @param object An alignment from [kot_align()].
#' @param newdata,batch Cells before their correction, and their batches, as for
#'   [predict.kot_alignment()]. By default, the cells that the alignment keeps.
#' @param label A label for each row of `newdata`, such as a cell type, to stand for populations.
#'   By default they are found in the aligned cells, and numbered from the largest.
#' @param ... Must be empty.
#' @return A data frame with a row for each batch and population that has cells:
#' \describe{
#'   \item{`batch`, `population`}{Factors.}
#'   \item{`cells`, `share`}{The cells that were scored, and their share of the batch.}
#'   \item{`mixing_before`, `mixing_after`}{Their mean mixing.}
#'   \item{`neighbours_kept`}{The share of a cell's 20 nearest neighbours within its batch that are
#'     the same before and after.}
#' }
#' @examples
#' cells <- rbind(iris[1:4], 1.2 * iris[31:150, 1:4] + 0.5)
#' day <- rep(c("monday", "tuesday"), c(150, 120))
#' alignment <- kot_align(cells, "monday", day)
#' summary(alignment)
#' summary(alignment, cells, day, label = iris$Species[c(1:150, 31:150)])
#' @export
summary.kot_alignment <- function(object, newdata = NULL, batch = NULL, label = NULL, ...) {
  check_no_dots(c("newdata", "batch", "label"), ...)
  cells <- judged_cells(object, newdata, batch, label)
  scores <- assessment(cells)$scores
  population <- cells$label %||% factor(scores[, "population"])
  group <- (as.integer(cells$batch) - 1) * nlevels(population) + as.integer(population)
  first <- match(sort(unique(group)), group)
  counts <- tabulate(match(group, group[first]))
  data.frame(
    batch = cells$batch[first], population = population[first], cells = counts,
    share = counts / tabulate(cells$batch)[cells$batch[first]],
    rowsum(scores[, -1, drop = FALSE], group) / counts,
    row.names = NULL
  )
}

# list(before, after, batch, label, rows, given): some `rows` of each batch, of the `given` number
# in `newdata`, or else the cells that the alignment keeps.
judged_cells <- function(alignment, newdata, batch, label) {
  check_alignment(alignment)
  if (is.null(newdata)) {
    if (!is.null(batch)) refuse("input", "`batch` is given without `newdata`")
    points <- do.call(rbind, alignment$cells)
    batch <- rep(alignment$batches, vapply(alignment$cells, nrow, 1L))
  } else {
    if (is_container(newdata)) {
      batch <- batches_of_cells(newdata, batch, alignment)
      if (!is.null(label)) label <- cell_labels(newdata, label, "label")
    }
    points <- new_points(newdata, "newdata", alignment, alignment$cells[[1]])
    if (nrow(points) == 0) refuse("input", "`newdata` has no rows")
  }
  numbers <- rep_len(batches_of_rows(alignment, batch, points), nrow(points))
  check_cells(alignment, points)
  given <- if (!is.null(newdata)) nrow(points)
  rows <- unlist(use.names = FALSE, lapply(split(seq_along(numbers), numbers), function(own) {
    own[evenly_spaced(length(own), most_shown_cells)]
  }))
  before <- with_names(points[rows, , drop = FALSE], NULL, colnames(alignment$cells[[1]]))
  list(
    before = before, after = corrected_rows(alignment, before, numbers[rows])$points,
    batch = droplevels(factor(alignment$batches[numbers[rows]], alignment$batches)),
    label = if (!is.null(label)) cell_label(label, given)[rows, drop = TRUE],
    rows = rows, given = given
  )
}

cell_label <- function(label, given) {
  if (!is.atomic(label)) refuse("input", "`label` must be a vector, not %s", type_name(label))
  check_one_a_cell(length(label), given, "label")
  addNA(factor(label), ifany = TRUE)
}

check_one_a_cell <- function(count, given, name) {
  if (is.null(given)) {
    refuse("input", "`%s` needs the cells that it belongs to, as `newdata` and `batch`", name)
  }
  if (count != given) {
    refuse("input", "`%s` is for %d cells, but `newdata` has %d rows", name, count, given)
  }
}

# list(scores, direction), as the core gives them.
assessment <- function(cells) {
  population <- if (!is.null(cells$label)) as.double(cells$label)
  result <- checked(
    .Call(c_assess_alignment, cells$before, cells$after, as.double(cells$batch), population)
  )
  colnames(result$scores) <- c("population", "mixing_before", "mixing_after", "neighbours_kept")
  result
}
