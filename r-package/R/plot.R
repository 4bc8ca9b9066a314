#' Plot a fit
#'
#' By default, shows where the map takes the source, and how well its image matches the target in
#' the columns that moved most. `which` asks for other panels, and `pairs` for dot plots as
#' cytometry uses them. For ggplot2, see [autoplot.kot_fit()].
#'
#' * `"map"`: a curve in one dimension, and arrows in two. In more, arrows on the first two
#'   principal axes of the pooled samples, after the fit's `scale`.
#' * `"columns"`: the densities of `x`, of its image and of `y`, in each of the three columns that
#'   the map moves most, or in `columns`. The image should lie on `y`.
#' * `"marginals"`: the same densities along the map's first axis.
#' * `"slack"`: in one dimension, the slack over all pairs, whose valley should follow the map. In
#'   more, the slack of pairs of sample rows against how far the row of `y` is from the other's
#'   image. It should rise from zero; negative slack is red.
#' * `"convergence"`: the gap and the infeasibility at each iteration, for a fit with a history.
#' * `"effect"`: how far the map moves each quantile of the source, in the same columns as
#'   `"columns"`, with a line at no change. The band is pointwise, at 95%, and takes refits as
#'   [predict.kot_fit()] does. It is drawn by default in one dimension, for 20 to 5,000 rows.
#'
#' With covariates, `y` is weighted to have those of `x`, so the image should still lie on it.
#'
#' Each of `pairs` gets a row of three dot plots on the same axes: the source, its image and the
#' target. Colour shows density, on one scale a row. The contours hold 50%, 80% and 95% of the
#' target, so a good map fills them as the target does. A page holds three pairs.
#'
#' @param x A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param which The panels to draw: some of `"map"`, `"marginals"`, `"slack"`, `"convergence"`,
#'   `"columns"` and `"effect"`, or their numbers in that order.
#' @param columns One or two columns, by name or number, to use instead of principal axes.
#' @param max_points The most rows of each sample to draw: by default 1000, and 5000 with `pairs`.
#' @param ... Graphical parameters for each panel, such as `main` or `xlim`.
#' @param pairs Pairs of columns, by name or number, to draw instead of the panels: a list of
#'   pairs, a matrix with a pair in each row, or a vector, for every pair of its columns.
#' @param newdata Points to draw and map instead of the fit's own source, as in [kot_map()].
#' @param col Up to three colours: of the source, the target and the image. Or a colour for each
#'   row of the source, or a factor, for its points on the map.
#' @return `x`, invisibly.
#' @examples
#' plot(kot_solve(faithful$eruptions[faithful$waiting < 65], faithful$eruptions))
#' fit <- kot_solve(iris[1:50, 1:4], iris[51:100, 1:4])
#' plot(fit)
#' plot(fit, c("slack", "convergence"))
#' plot(fit, "map", columns = c("Petal.Length", "Petal.Width"), col = c("black", "grey60"))
#' plot(fit, pairs = list(c("Sepal.Length", "Sepal.Width"), c("Petal.Length", "Petal.Width")))
#' @export
plot.kot_fit <- function(x, which = c("map", "columns"), columns = NULL, max_points = NULL, ...,
                         pairs = NULL, newdata = NULL, col = NULL) {
  if (!is.null(pairs)) {
    if (!missing(which) || !is.null(columns) || !is.null(col)) {
      refuse("option", "`pairs` replaces the panels, so leave out `which`, `columns` and `col`")
    }
    pairs <- column_pairs(pairs, column_labels(x))
    draw_pairs(fit_view(x, pairs[[1]], max_points %||% 5000, newdata), pairs, list(...))
  } else {
    view <- fit_view(x, columns, max_points %||% 1000, newdata)
    if (missing(which) && is.null(newdata) && shows_effect(x)) which <- c("effect", which)
    draw_panels(coloured(view, col), which, list(...))
  }
  invisible(x)
}

draw_panels <- function(view, which, overrides) {
  kinds <- list(
    map = list(draw_map), marginals = list(draw_marginals), slack = list(draw_slack),
    convergence = list(draw_convergence), columns = lapply(view$columns, column_panel),
    effect = NULL
  )
  if (is.numeric(which)) which <- names(kinds)[which]
  which <- check_choice(which, names(kinds), "which", several = TRUE)
  if ("convergence" %in% which && NROW(view$fit$history) == 0) {
    refuse("option", "`which` asks for convergence, but this fit has no history")
  }
  if ("effect" %in% which) kinds$effect <- effect_panels(view)
  panels <- unlist(kinds[which])
  if (length(panels) > 1) {
    before <- graphics::par(mfrow = c(1, 1), mar = c(4, 4, 2.5, 1))
    on.exit(graphics::par(before))
    spare <- length(panels) %% 2 # which the first panel takes
    graphics::layout(matrix(c(rep(1, spare), seq_along(panels)), ncol = 2, byrow = TRUE))
  }
  for (panel in panels) without_extrapolation_warning(panel(view, overrides))
}

# What the panels share: some rows of each sample, their images, and the axes to show them on. Each
# sample has the numbers of its `rows`, and the `size` that they are out of.
fit_view <- function(fit, columns, max_points, newdata) {
  check_fit(fit)
  max_points <- check_count(max_points, "max_points")
  weights <- matched_weights(fit)
  x <- if (is.null(newdata)) {
    shown_rows(fit$data$x, weights$x_weights, max_points, fit_covariates(fit))
  } else {
    new <- rows_for(fit, "x", newdata)
    if (nrow(new$points) == 0) refuse("input", "`newdata` has no rows to draw")
    shown_rows(new$points, rep(1, nrow(new$points)), max_points, new$given)
  }
  y <- shown_rows(fit$data$y, weights$y_weights, max_points)
  mapped <- new_sample(without_extrapolation_warning(mapped_rows(fit, x)), x$weights)
  scale <- fit$settings[["scale"]]
  axes <- chosen_axes(rbind(x$points, y$points), columns, column_labels(fit), scale)
  moves <- colSums(x$weights * in_scaled_units(mapped$points - x$points, scale)^2)
  list(
    fit = fit, x = x, y = y, mapped = mapped, axes = axes,
    columns = columns %||% utils::head(order(-moves), 3),
    names = fit$formula$levels %||% c("x", "y"), colours = plot_colours[c("x", "y", "mapped")]
  )
}

shown_rows <- function(points, weights, most, given = NULL) {
  rows <- which(weights > 0)
  rows <- rows[evenly_spaced(length(rows), most)]
  shown <- new_sample(points[rows, , drop = FALSE], proportions(weights[rows]))
  c(shown, list(rows = rows, size = nrow(points), given = covariate_rows(given, rows)))
}

# `col` as the view's `colours`, or as the colours of the source's `dots`.
coloured <- function(view, col) {
  if (is.factor(col)) col <- as.integer(col)
  if (length(col) <= 3) {
    view$colours <- with_colours(view$colours, col)
  } else if (length(col) == view$x$size) {
    view$dots <- check_colours(col)[view$x$rows]
    view$colours[c("x", "y")] <- c("grey30", "grey70")
  } else {
    refuse(
      "option", "`col` must have up to 3 colours, or one for each of the source's %d rows",
      view$x$size
    )
  }
  view
}

# The user's colours take the place of the first of `usual`.
with_colours <- function(usual, col) {
  col <- utils::head(check_colours(col), length(usual))
  replace(usual, seq_along(col), col)
}

check_colours <- function(col) {
  channels <- tryCatch(grDevices::col2rgb(col, alpha = TRUE), error = function(e) {
    refuse("option", "`col` must hold colours: %s", conditionMessage(e))
  })
  grDevices::rgb(t(channels), alpha = channels[4, ], maxColorValue = 255)
}

# Of the scaled columns, for points in the data's units.
principal_axes <- function(points, scale = NULL) {
  centre <- colMeans(points)
  parts <- svd(in_scaled_units(sweep(points, 2, centre), scale), nu = 0, nv = 2)
  share <- 100 * parts$d[1:2]^2 / max(sum(parts$d^2), .Machine$double.xmin)
  basis <- parts$v / (scale %||% 1)
  # Not "PC1", which may be the name of a column.
  list(centre = centre, basis = basis, labels = sprintf("Principal axis %d (%.0f%%)", 1:2, share))
}

column_axes <- function(columns, labels) {
  index <- match(columns, if (is.character(columns)) labels else seq_along(labels))
  if (anyNA(index) || !length(index) %in% 1:2) {
    refuse("option", "`columns` must be one or two of %s, or their numbers", quoted(labels))
  }
  list(centre = 0, basis = outer(seq_along(labels), index, "=="), labels = labels[index])
}

projected <- function(sample, axes) sweep(sample$points, 2, axes$centre) %*% axes$basis

# Okabe and Ito's colours, which stay apart for colour-blind readers.
plot_colours <- c(
  x = "#0072B2", y = "#E69F00", mapped = "#009E73", negative = "#D55E00", "#CC79A7", "#56B4E9"
)

faded <- function(colour, alpha = 0.5) grDevices::adjustcolor(colour, alpha)

# `...` are the panel's own parameters, and the user's `overrides` win.
open_panel <- function(x_range, y_range, overrides, ...) {
  defaults <- list(x = range(x_range), y = range(y_range), type = "n", ...)
  do.call(graphics::plot, utils::modifyList(defaults, overrides), quote = TRUE)
}

# Leaves the top of a panel free for its legend.
with_headroom <- function(heights, share = 0.15) {
  range(heights) + c(0, share * diff(range(heights)))
}

# Shrinks to fit a narrow panel.
top_legend <- function(labels, ...) {
  draw <- function(cex, plot) {
    graphics::legend("top",
      legend = paste0(labels, "   "), horiz = TRUE, bty = "n", cex = cex, plot = plot, ...
    )
  }
  room <- abs(diff(graphics::par("usr")[1:2]) / draw(0.85, FALSE)$rect$w)
  draw(0.85 * min(room, 1), TRUE)
}

chosen_axes <- function(points, columns, labels, scale = NULL) {
  if (is.null(columns) && length(labels) > 2) {
    principal_axes(points, scale)
  } else {
    column_axes(columns %||% seq_along(labels), labels)
  }
}
