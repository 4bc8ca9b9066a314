# The panels of plot.kot_fit(). Each takes a fit_view() and the user's graphical parameters.

# More arrows than this hide each other.
most_arrows <- 80

draw_map <- function(view, overrides) {
  draw <- if (ncol(view$axes$basis) == 1) draw_map_curve else draw_map_arrows
  draw(view, lapply(view[c("x", "y", "mapped")], projected, view$axes), overrides)
}

draw_map_curve <- function(view, at, overrides) {
  open_panel(at$x, c(at$y, at$mapped), overrides,
    main = "Map", xlab = side_label(view, 1), ylab = side_label(view, 2)
  )
  graphics::rug(at$x, side = 1, col = view$colours[["x"]], quiet = TRUE)
  graphics::rug(at$y, side = 2, col = view$colours[["y"]], quiet = TRUE)
  if (is_one_curve(view)) {
    grid <- grid_over(at$x)
    graphics::lines(grid, kot_map(view$fit, grid), col = view$colours[["mapped"]], lwd = 2)
  }
  if (!is_one_curve(view) || !is.null(view$dots)) {
    graphics::points(at$x, at$mapped, col = view$dots %||% view$colours[["mapped"]], pch = 16)
  }
}

is_one_curve <- function(view) ncol(view$x$points) == 1 && is.null(view$x$given)

side_label <- function(view, side) {
  label <- view$axes$labels[1]
  if (label == "x1") view$names[side] else sprintf("%s in %s", label, view$names[side])
}

grid_over <- function(values, size = 120) {
  ends <- range(values)
  if (ends[1] == ends[2]) ends <- ends + c(-1, 1) * max(abs(ends[1]) / 10, 1e-3)
  seq(ends[1], ends[2], length.out = size)
}

draw_map_arrows <- function(view, at, overrides) {
  all_points <- do.call(rbind, at)
  open_panel(all_points[, 1], with_headroom(all_points[, 2]), overrides,
    main = "Map", xlab = view$axes$labels[1], ylab = view$axes$labels[2]
  )
  graphics::points(at$y, col = faded(view$colours[["y"]], 0.7), pch = 17, cex = 0.7)
  graphics::points(at$x, col = faded(view$dots %||% view$colours[["x"]], 0.7), pch = 16, cex = 0.7)
  rows <- evenly_spaced(nrow(at$x), most_arrows)
  # arrows() warns of each arrow too short to have a direction, and rightly skips it.
  suppressWarnings(graphics::arrows(
    at$x[rows, 1], at$x[rows, 2], at$mapped[rows, 1], at$mapped[rows, 2],
    length = 0.05, col = faded("grey20", 0.45)
  ))
  top_legend(view$names, col = view$colours[c("x", "y")], pch = 16:17)
}

# The densities of the source, its image and the target along the first of `axes`.
marginal_curves <- function(view, axes = view$axes) {
  sides <- c("x", "mapped", "y")
  values <- lapply(view[sides], function(sample) projected(sample, axes)[, 1])
  # The image is smoothed as much as its target, so that the two can be compared. The floor keeps a
  # sample of equal values in sight.
  least <- diff(range(grid_over(unlist(values)))) / 200
  smoothing <- function(v) if (length(unique(v)) > 1) max(stats::bw.nrd0(v), least) else least
  Map(
    function(v, sample, like) stats::density(v, smoothing(like), weights = sample$weights),
    values, view[sides], values[c("x", "y", "y")]
  )
}

column_panel <- function(column) {
  force(column)
  function(view, overrides) {
    view$axes <- column_axes(column, column_labels(view$fit))
    draw_marginals(view, overrides, view$axes$labels)
  }
}

draw_marginals <- function(view, overrides, title = "Marginals") {
  curves <- marginal_curves(view)
  sides <- names(curves)
  along <- function(name) unlist(lapply(curves, `[[`, name))
  open_panel(along("x"), with_headroom(along("y")), overrides,
    main = title, xlab = view$axes$labels[1], ylab = "Density"
  )
  dashes <- c(x = 1, mapped = 2, y = 1)
  for (side in c("x", "y", "mapped")) {
    graphics::lines(curves[[side]], col = view$colours[[side]], lty = dashes[[side]], lwd = 2)
  }
  labels <- c(view$names[1], "mapped", view$names[2])
  top_legend(labels, col = view$colours[sides], lty = dashes, lwd = 2, seg.len = 1.5)
}

draw_slack <- function(view, overrides) {
  draw <- if (is_one_curve(view)) draw_slack_image else draw_slack_pairs
  draw(view, overrides)
}

draw_slack_image <- function(view, overrides) {
  from <- grid_over(view$x$points)
  to <- grid_over(view$y$points)
  slack <- outer(from, to, function(x, y) as.vector(kot_slack(view$fit, x, y)))
  open_panel(from, to, overrides,
    main = "Slack (red: negative)", xlab = side_label(view, 1), ylab = side_label(view, 2),
    xaxs = "i", yaxs = "i"
  )
  # The slack is quadratic about the map, so its signed root shows the valley.
  root <- sign(slack) * sqrt(abs(slack))
  shades <- grDevices::colorRampPalette(c(plot_colours[["negative"]], "white", plot_colours[["x"]]))
  graphics::image(from, to, root,
    zlim = c(-1, 1) * max(abs(root), .Machine$double.xmin), col = shades(101), add = TRUE
  )
  graphics::lines(from, kot_map(view$fit, from), lwd = 2)
  graphics::box()
}

draw_slack_pairs <- function(view, overrides) {
  pairs <- expand.grid(lapply(view[c("x", "y")], function(s) evenly_spaced(nrow(s$points), 50)))
  to <- view$y$points[pairs$y, , drop = FALSE]
  from <- sample_rows(view$x, pairs$x)
  slack <- kot_slack(view$fit, from$points, unname(to), from$given)
  offsets <- to - view$mapped$points[pairs$x, , drop = FALSE]
  distance <- sqrt(rowSums(in_scaled_units(offsets, view$fit$settings[["scale"]])^2))
  open_panel(c(0, distance), c(0, slack), overrides,
    main = "Slack", xlab = "Distance from y to the image of x", ylab = "Slack of the pair"
  )
  graphics::abline(h = 0, col = "grey50")
  colours <- faded(plot_colours[ifelse(slack < 0, "negative", "x")], 0.4)
  graphics::points(distance, slack, col = colours, pch = 16, cex = 0.5)
}

draw_convergence <- function(view, overrides) {
  history <- view$fit$history
  errors <- abs(as.matrix(history[c("gap", "infeasibility", "residual")]))
  errors[!is.finite(errors) | errors < .Machine$double.eps^2] <- NA
  shown <- which(colSums(!is.na(errors)) > 0)
  tolerance <- view$fit$settings$tol
  heights <- 10^with_headroom(log10(c(errors[!is.na(errors)], tolerance, 1)))
  open_panel(history$iteration, heights, overrides,
    main = "Convergence", xlab = "Iteration", ylab = "Error (dotted: tolerance)", log = "y"
  )
  graphics::abline(h = tolerance, lty = 3)
  for (i in shown) {
    graphics::lines(history$iteration, errors[, i],
      type = if (nrow(errors) > 60) "l" else "o", col = plot_colours[i], pch = 14 + i, cex = 0.7
    )
  }
  if (length(shown) > 0) top_legend(names(shown), col = plot_colours[shown], pch = 14 + shown)
}
