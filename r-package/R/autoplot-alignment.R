# nolint start: object_name_linter.

#' Batches before and after alignment, with ggplot2
#'
#' A method for `ggplot2::autoplot()`, on the axes of [plot.kot_alignment()]. Cells have the colours
#' of their batches, or of `label`. The plot's data has `batch`, `label` and each cell's `mixing`,
#' as in [summary.kot_alignment()], for further layers and facets.
#'
#' @inheritParams plot.kot_alignment
#' @param object An alignment from [kot_align()].
#' @param columns One or two columns to draw, by name or number.
#' @param label What to colour the cells by, such as their types: a value for each row of `newdata`.
#'   It is looked up first in `newdata`, with quotes or without.
#' @param embedding Two columns with a row for each row of `newdata`, such as a UMAP of the aligned
#'   cells, to draw in place of `columns`. Or a list of two such matrices, for before and after.
#' @param ... Must be empty.
#' @return A `ggplot`.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' study <- rbind(iris, iris[31:150, ])
#' study$day <- rep(c("monday", "tuesday"), c(150, 120))
#' study[151:270, 1:4] <- 1.2 * study[151:270, 1:4] + 0.5
#' alignment <- kot_align(study[1:4], "monday", study$day)
#' ggplot2::autoplot(alignment)
#' ggplot2::autoplot(alignment, newdata = study, batch = study$day, label = Species)
#' @exportS3Method ggplot2::autoplot
autoplot.kot_alignment <- function(object, columns = NULL, ...,
                                   newdata = NULL, batch = NULL, label = NULL, embedding = NULL) {
  check_no_dots(c("columns", "newdata", "batch", "label", "embedding"), ...)
  labels <- labels_in(substitute(label), newdata, parent.frame())
  cells <- judged_cells(object, newdata, batch, labels$values)
  views <- alignment_views(cells, columns, embedding)
  is_numeric <- is.numeric(labels$values)
  points <- drawn_cells(cells, views, if (is_numeric) labels$values[cells$rows] else cells$label)
  layer <- if (ncol(views$After$at) == 1) {
    if (is_numeric) refuse("input", "`label` must name groups to colour one column's densities")
    ggplot2::geom_density(bw = stats::bw.nrd0(views$After$extent), key_glyph = "path")
  } else {
    ggplot2::geom_point(ggplot2::aes(y = .data$y), alpha = 0.6, size = 1)
  }
  ggplot2::ggplot(points, ggplot2::aes(.data$x, colour = .data$label)) +
    layer +
    ggplot2::facet_wrap("stage", scales = if (is.null(embedding)) "fixed" else "free") +
    ggplot2::labs(
      x = views$After$labels[1], y = c(views$After$labels, "Density")[2], colour = labels$title
    )
}

# nolint end

# A row for each cell in each view.
drawn_cells <- function(cells, views, label) {
  scores <- assessment(cells)$scores
  turns <- in_turns(as.integer(cells$batch))
  do.call(rbind, lapply(names(views), function(stage) {
    at <- unname(views[[stage]]$at)
    data.frame(
      x = at[, 1], y = at[, ncol(at)], stage = factor(stage, names(views)), batch = cells$batch,
      label = label %||% cells$batch, mixing = scores[, paste0("mixing_", tolower(stage))],
      row.names = NULL
    )[turns, ]
  }))
}
