#' Plot batches before and after alignment
#'
#' Draws the cells that an alignment keeps of each batch, before and after their correction, on the
#' same axes. Populations should come to lie on each other, and may differ in how many cells they
#' have. With one column, the panels show densities.
#'
#' @inheritParams plot.kot_fit
#' @param x An alignment from [kot_align()].
#' @return `x`, invisibly.
#' @examples
#' first <- as.matrix(iris[1:4])
#' alignment <- kot_align(list(first = first, second = 1.2 * first[1:110, ] + 0.5))
#' plot(alignment, columns = c("Petal.Length", "Petal.Width"))
#' @export
plot.kot_alignment <- function(x, columns = NULL, ...) {
  check_alignment(x)
  batch <- rep(seq_along(x$batches), vapply(x$cells, nrow, 1L))
  before <- do.call(rbind, x$cells)
  after <- predict(x, before, x$batches[batch])
  axes <- chosen_axes(after, columns, labels_or_numbers(colnames(before), ncol(before)))
  panels <- lapply(list(Before = new_sample(before), After = new_sample(after)), projected, axes)
  colours <- grDevices::hcl.colors(length(x$batches), "Dark 3")
  draw <- if (ncol(axes$basis) == 1) draw_batch_densities else draw_batch_cells
  settings <- graphics::par(mfrow = c(1, 2), mar = c(4, 4, 2.5, 1))
  on.exit(graphics::par(settings))
  for (title in names(panels)) {
    draw(panels[[title]], do.call(rbind, panels), batch, colours, list(...),
      main = title, xlab = axes$labels[1], ylab = c(axes$labels, "density")[2]
    )
    top_legend(x$batches, col = colours, pch = 16)
  }
  invisible(x)
}

# Batches take turns, so that none hides the others. `...` go to open_panel().
draw_batch_cells <- function(at, extent, batch, colours, ...) {
  open_panel(extent[, 1], with_headroom(extent[, 2]), ...)
  turns <- order(sequence(tabulate(batch)))
  graphics::points(at[turns, ], col = faded(colours)[batch[turns]], pch = 16, cex = 0.6)
}

draw_batch_densities <- function(at, extent, batch, colours, ...) {
  curves <- lapply(split(at, batch), stats::density, bw = stats::bw.nrd0(extent))
  open_panel(extent, with_headroom(c(0, unlist(lapply(curves, `[[`, "y")))), ...)
  for (k in seq_along(curves)) graphics::lines(curves[[k]], col = colours[k], lwd = 2)
}
