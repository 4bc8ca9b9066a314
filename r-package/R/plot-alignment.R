#' Plot batches before and after alignment
#'
#' Draws cells before and after their correction, on the same axes. By default the first axis is the
#' direction in which a batch's population still differs most from the other batches, and the second
#' is the principal component of the rest. So the plot shows the worst of the alignment, or a
#' population that one batch has alone. With one column, the panels show densities.
#'
#' @inheritParams plot.kot_fit
#' @inheritParams summary.kot_alignment
#' @param x An alignment from [kot_align()].
#' @param newdata,batch Cells before their correction, and their batches. By default, the cells that
#'   the alignment keeps.
#' @param label A label for each row of `newdata`, such as a cell type. The cells are then drawn
#'   again below, in its colours.
#' @param embedding Two columns with a row for each row of `newdata`, such as a UMAP of the aligned
#'   cells, to draw in place of `columns`. The panels then show the batches, and how well each cell
#'   is mixed. Or a list of two such matrices, for before and after.
#' @return `x`, invisibly.
#' @examples
#' cells <- rbind(iris[1:4], 1.2 * iris[31:150, 1:4] + 0.5)
#' day <- rep(c("monday", "tuesday"), c(150, 120))
#' alignment <- kot_align(cells, group = day)
#' plot(alignment)
#' plot(alignment,
#'   columns = c("Petal.Length", "Petal.Width"),
#'   newdata = cells, batch = day, label = iris$Species[c(1:150, 31:150)]
#' )
#' plot(alignment,
#'   newdata = cells, batch = day, embedding = prcomp(predict(alignment, cells, day))$x[, 1:2]
#' )
#' @export
plot.kot_alignment <- function(x, columns = NULL, ...,
                               newdata = NULL, batch = NULL, label = NULL, embedding = NULL) {
  cells <- judged_cells(x, newdata, batch, label)
  views <- alignment_views(cells, columns, embedding)
  colourings <- Filter(Negate(is.null), cells[c("batch", "label")])
  is_single <- length(views) == 1
  settings <- graphics::par(
    mfrow = if (is_single) c(1, length(colourings) + 1) else c(length(colourings), 2),
    mar = c(4, 4, 2.5, 1)
  )
  on.exit(graphics::par(settings))
  for (groups in colourings) {
    colours <- grDevices::hcl.colors(nlevels(groups), "Dark 3")
    for (title in names(views)) draw_groups(views[[title]], groups, colours, title, list(...))
  }
  if (is_single) {
    mixing <- cut(assessment(cells)$scores[, "mixing_after"], mixing_steps, names(mixing_colours))
    draw_groups(views[[1]], mixing, mixing_colours, "Mixing", list(...))
  }
  invisible(x)
}

mixing_steps <- c(-Inf, 0.25, 0.6, Inf)
mixing_colours <- c(apart = "#D55E00", partly = "#E69F00", mixed = "grey60")
# A longer legend could not be read.
most_legend_entries <- 12

# A view is list(at, extent, labels): the cells' places, what the axes must cover, and their names.
alignment_views <- function(cells, columns, embedding) {
  if (is.null(embedding)) {
    return(projected_views(cells, columns))
  }
  embedded_views(cells, embedding, columns)
}

projected_views <- function(cells, columns) {
  labels <- labels_or_numbers(colnames(cells$before), ncol(cells$before))
  axes <- if (is.null(columns) && length(labels) > 2) {
    gap_axes(cells, labels)
  } else {
    chosen_axes(cells$after, columns, labels)
  }
  at <- lapply(list(Before = cells$before, After = cells$after), function(points) {
    projected(new_sample(points), axes)
  })
  lapply(at, function(one) list(at = one, extent = do.call(rbind, at), labels = axes$labels))
}

gap_axes <- function(cells, labels) {
  direction <- assessment(cells)$direction
  if (all(direction == 0)) {
    return(principal_axes(cells$after))
  }
  rest <- principal_axes(cells$after - cells$after %*% direction %*% t(direction))
  list(
    centre = colMeans(cells$after), basis = cbind(direction, rest$basis[, 1]),
    labels = c(
      sprintf("Widest gap left (most in %s)", labels[which.max(abs(direction))]), "PC1 of the rest"
    )
  )
}

embedded_views <- function(cells, embedding, columns) {
  if (!is.null(columns)) refuse("option", "give `columns` or `embedding`, but not both")
  is_pair <- is.list(embedding) && !is.data.frame(embedding)
  if (is_pair && length(embedding) != 2) {
    refuse("input", "`embedding` must be a matrix, or a list of two: before and after")
  }
  tables <- list(After = embedding)
  if (is_pair) tables <- stats::setNames(embedding, c("Before", "After"))
  lapply(tables, function(table) {
    at <- as_points(table, "embedding")
    check_one_a_cell(nrow(at), cells$given, "embedding")
    if (ncol(at) != 2 || !all(is.finite(at))) {
      refuse("input", "`embedding` must have 2 columns of finite numbers")
    }
    at <- at[cells$rows, , drop = FALSE]
    list(at = at, extent = at, labels = colnames(at) %||% paste("Embedding", 1:2))
  })
}

draw_groups <- function(view, groups, colours, title, overrides) {
  draw <- if (ncol(view$at) == 1) draw_batch_densities else draw_batch_cells
  draw(view$at, view$extent, as.integer(groups), colours, overrides,
    main = title, xlab = view$labels[1], ylab = c(view$labels, "density")[2]
  )
  if (nlevels(groups) <= most_legend_entries) top_legend(levels(groups), col = colours, pch = 16)
}

# An order in which batches take turns, so that none hides the others.
in_turns <- function(batch) {
  order(stats::ave(batch, batch, FUN = seq_along) / tabulate(batch)[batch])
}

# `...` go to open_panel().
draw_batch_cells <- function(at, extent, batch, colours, ...) {
  open_panel(extent[, 1], with_headroom(extent[, 2]), ...)
  turns <- in_turns(batch)
  graphics::points(at[turns, , drop = FALSE],
    col = faded(colours)[batch[turns]], pch = 16, cex = 0.6
  )
}

draw_batch_densities <- function(at, extent, batch, colours, ...) {
  curves <- lapply(split(at, batch), stats::density, bw = stats::bw.nrd0(extent))
  open_panel(extent, with_headroom(c(0, unlist(lapply(curves, `[[`, "y")))), ...)
  for (k in names(curves)) graphics::lines(curves[[k]], col = colours[as.integer(k)], lwd = 2)
}
