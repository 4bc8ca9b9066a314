# plot(fit, pairs = ): for each pair of columns, dot plots of the source, its image and the target.

contour_shares <- c(0.5, 0.8, 0.95)

# A list of pairs of column numbers.
column_pairs <- function(pairs, labels) {
  if (is.matrix(pairs)) pairs <- asplit(pairs, 1)
  if (is.atomic(pairs) && length(pairs) > 1) pairs <- utils::combn(pairs, 2, simplify = FALSE)
  pairs <- lapply(if (is.list(pairs)) pairs, function(pair) {
    if (is.numeric(pair)) match(pair, seq_along(labels)) else match(pair, labels)
  })
  is_pair <- function(index) length(index) == 2 && isTRUE(index[1] != index[2])
  if (length(pairs) == 0 || !all(vapply(pairs, is_pair, NA))) {
    refuse("option", "`pairs` must hold pairs of %s, or of their numbers", quoted(labels))
  }
  pairs
}

draw_pairs <- function(view, pairs, overrides) {
  rows <- min(length(pairs), 3)
  before <- graphics::par(mfrow = c(rows, 3), mar = c(3.5, 3.5, 2, 1), mgp = c(2.2, 0.7, 0))
  on.exit(graphics::par(before))
  if (length(pairs) > rows && grDevices::dev.interactive()) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  }
  for (pair in pairs) draw_pair(view, pair, overrides)
}

draw_pair <- function(view, pair, overrides) {
  samples <- view[c("x", "mapped", "y")]
  at <- lapply(samples, function(sample) sample$points[, pair, drop = FALSE])
  grids <- lapply(1:2, function(k) grid_over(do.call(rbind, at)[, k]))
  # All three are smoothed as suits the target, so that they can be compared.
  widths <- vapply(1:2, function(k) {
    max(if (length(unique(at$y[, k])) > 1) stats::bw.nrd0(at$y[, k]), 2 * diff(grids[[k]][1:2]))
  }, 1)
  densities <- Map(plane_density, at, lapply(samples, `[[`, "weights"), list(grids), list(widths))
  titles <- c(x = view$names[1], mapped = "mapped", y = view$names[2])
  labels <- column_labels(view$fit)[pair]
  for (side in names(samples)) {
    open_panel(grids[[1]], grids[[2]], overrides,
      main = titles[[side]], xlab = labels[1], ylab = labels[2]
    )
    draw_dots(at[[side]], densities[[side]] / max(unlist(densities)), grids)
    graphics::contour(grids[[1]], grids[[2]], densities$y,
      levels = contour_levels(densities$y), drawlabels = FALSE, add = TRUE,
      col = faded(plot_colours[["negative"]], 0.9)
    )
  }
}

# A Gaussian kernel's estimate on a grid, up to a factor that depends on `widths` alone.
plane_density <- function(at, weights, grids, widths) {
  bumps <- function(k) stats::dnorm(outer(at[, k], grids[[k]], "-") / widths[k])
  crossprod(weights * bumps(1), bumps(2))
}

# The heights above which the density holds `contour_shares` of its mass.
contour_levels <- function(density) {
  heights <- sort(density, decreasing = TRUE)
  heights[findInterval(contour_shares, cumsum(heights) / sum(heights)) + 1]
}

# The densest dots go on top. The root keeps small populations in sight.
draw_dots <- function(at, density, grids) {
  cells <- cbind(findInterval(at[, 1], grids[[1]]), findInterval(at[, 2], grids[[2]]))
  heights <- sqrt(density[pmax(cells, 1)])
  turns <- order(heights)
  graphics::points(at[turns, , drop = FALSE],
    col = grDevices::hcl.colors(64)[1 + round(63 * heights[turns])],
    pch = 16, cex = min(max(20 / sqrt(nrow(at)), 0.35), 1)
  )
}
