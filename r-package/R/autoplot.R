# ggplot2 puts this pronoun in the scope of aes().
utils::globalVariables(".data")

# lintr cannot see that these are methods, since their generic is not imported.
# nolint start: object_name_linter.

#' Figures with ggplot2
#'
#' Methods for `ggplot2::autoplot()`. Each returns a ggplot, which takes further layers, scales and
#' themes. They draw what [plot.kot_fit()], [plot.kot_explanation()] and [kot_compare()]'s plot do.
#'
#' @inheritParams plot.kot_fit
#' @inheritParams kot_compare
#' @param object A fit, or a result of [kot_explain()] or [kot_compare()].
#' @param which `"map"` for arrows from the source to its image, or a curve in one dimension;
#'   `"columns"` for the densities of the source, its image and the target in the columns that moved
#'   most; `"marginals"` for those along the map's first axis; or `"effect"` for how far the map
#'   moves those columns' quantiles, with a band.
#' @param columns Columns to draw, by name or number: one or two for the map, and any number for
#'   `"columns"` and `"effect"`.
#' @param max_points The most rows of each sample to draw.
#' @param label What to colour the map by, such as the cells' types: a value for each row of the
#'   source, or `list(x = , y = )` for both samples; for a formula's fit, a value for each row of
#'   its data. It is looked up first in `newdata`, or else in `data`, with quotes or without.
#' @param data The table or object of cells that holds `label`.
#' @param max_columns The most columns to show.
#' @param ... Must be empty.
#' @return A `ggplot`.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- kot_gaussian(cbind(conc, uptake) ~ Treatment, CO2, scale = TRUE)
#' ggplot2::autoplot(fit, label = Type, data = CO2) + ggplot2::theme_bw()
#' ggplot2::autoplot(fit, "columns")
#' ggplot2::autoplot(kot_explain(fit))
#' @name autoplot.kot_fit
#' @exportS3Method ggplot2::autoplot
autoplot.kot_fit <- function(object, which = c("map", "columns", "marginals", "effect"),
                             columns = NULL, max_points = 1000, ..., label = NULL, data = NULL,
                             newdata = NULL) {
  check_no_dots(c("which", "columns", "max_points", "label", "data", "newdata"), ...)
  which <- check_choice(which, c("map", "columns", "marginals", "effect"), "which")
  term <- substitute(label)
  if (which != "map" && !is.null(term)) {
    refuse("option", "`label` colours the map, so it goes with `which = \"map\"`")
  }
  view <- fit_view(object, if (which %in% c("map", "marginals")) columns, max_points, newdata)
  if (which == "effect") {
    return(gg_effect(replace(view, "columns", list(columns %||% view$columns))))
  }
  if (which == "map") {
    holder <- if (length(dim(newdata)) == 2) newdata else data
    return(gg_map(view, looked_up_labels(term, holder, view, is.null(newdata), parent.frame())))
  }
  axes <- lapply(columns %||% view$columns, column_axes, column_labels(object))
  gg_densities(view, if (which == "columns") axes else list(view$axes))
}

#' @rdname autoplot.kot_fit
#' @exportS3Method ggplot2::autoplot
autoplot.kot_explanation <- function(object, max_columns = 20, ...) {
  check_no_dots("max_columns", ...)
  shown <- columns_to_draw(object, max_columns, "object")
  names <- make.unique(bar_names(shown))
  if ("p_adjusted" %in% names(shown)) {
    names <- sprintf("%s (adj. p = %.2g)", names, shown$p_adjusted)
  }
  parts <- data.frame(
    column = factor(names, rev(names)), cost = unlist(shown[explained_parts], use.names = FALSE),
    part = factor(rep(explained_parts, each = nrow(shown)), explained_parts)
  )
  ggplot2::ggplot(parts, ggplot2::aes(.data$cost, .data$column, fill = .data$part)) +
    ggplot2::geom_col(position = ggplot2::position_stack(reverse = TRUE), width = 0.7) +
    ggplot2::scale_fill_manual(values = unname(plot_colours[1:3])) +
    ggplot2::labs(x = cost_axis_label, y = NULL, fill = NULL)
}

#' @rdname autoplot.kot_fit
#' @exportS3Method ggplot2::autoplot
autoplot.kot_comparison <- function(object, metric = c("energy", "transport", "w2"), ...) {
  check_no_dots("metric", ...)
  metric <- check_choice(metric, names(metric_titles), "metric")
  means <- summary(object)
  style <- match(levels(droplevels(means$estimator)), names(rival_titles()))
  error <- means[[paste0(metric, "_se")]]
  error[is.na(error)] <- 0
  scores <- data.frame(
    estimator = factor(means$estimator, names(rival_titles())[style], rival_titles()[style]),
    size = factor(means$size), score = means[[metric]],
    low = means[[metric]] - error, high = means[[metric]] + error
  )
  apart <- ggplot2::position_dodge(0.3)
  ggplot2::ggplot(scores, ggplot2::aes(.data$size, .data$score,
    ymin = .data$low, ymax = .data$high,
    colour = .data$estimator, shape = .data$estimator, group = .data$estimator
  )) +
    (if (nlevels(scores$size) > 1) ggplot2::geom_line(position = apart)) +
    ggplot2::geom_pointrange(position = apart) +
    ggplot2::scale_colour_manual(values = unname(plot_colours[style])) +
    ggplot2::labs(
      x = "Training rows a side", y = metric_titles[[metric]], colour = NULL, shape = NULL
    )
}

# nolint end

# list(values, title), or NULL. `term` may be a column of `holder`, with quotes or without.
labels_in <- function(term, holder, enclosure) {
  table <- if (!inherits(holder, lazy_matrices)) as_data(holder)
  labels <- plain_labels(evaluate_term(term, table, enclosure))
  if (is.character(labels) && length(labels) == 1 && labels %in% names(table)) {
    term <- as.name(labels)
    labels <- table[[labels]]
  }
  if (!is.null(labels)) list(values = labels, title = if (is.name(term)) as.character(term))
}

# The same, for the view's rows of x and then of y.
looked_up_labels <- function(term, holder, view, is_own_source, enclosure) {
  labels <- labels_in(term, holder, enclosure)
  if (!is.null(labels)) {
    sides <- labels_by_side(labels$values, view, is_own_source)
    labels$values <- c(sides$x[view$x$rows], (sides$y %||% sides$x[0])[view$y$rows])
  }
  labels
}

labels_by_side <- function(labels, view, is_own_source) {
  fit <- view$fit
  if (is_own_source && is.atomic(labels) && identical(length(labels), fit$formula[["n_rows"]])) {
    labels <- lapply(c(x = "x", y = "y"), function(side) labels[formula_rows(fit, side)])
  }
  if (!is.list(labels) || !setequal(names(labels), c("x", "y"))) labels <- list(x = labels)
  Map(check_side_labels, labels, view[names(labels)], names(labels))
  if (all(vapply(labels, is.numeric, NA))) labels else lapply(labels, as.factor)
}

check_side_labels <- function(labels, sample, side) {
  if (!is.atomic(labels) || length(labels) != sample$size) {
    refuse("input", "`label` must have a value for each of the %d rows of `%s`", sample$size, side)
  }
}

gg_map <- function(view, labels) {
  at <- lapply(view[c("x", "y", "mapped")], projected, view$axes)
  if (ncol(at$x) == 1) {
    return(gg_map_curve(view, at, labels))
  }
  sample <- factor(rep(view$names, c(nrow(at$x), nrow(at$y))), view$names)
  both <- unname(rbind(at$x, at$y))
  points <- data.frame(x = both[, 1], y = both[, 2], sample, label = labels$values %||% sample)
  rows <- evenly_spaced(nrow(at$x), most_arrows)
  arrows <- cbind(points[rows, ], xend = at$mapped[rows, 1], yend = at$mapped[rows, 2])
  arrow_style <- list(
    mapping = ggplot2::aes(xend = .data$xend, yend = .data$yend), data = arrows, alpha = 0.5,
    arrow = ggplot2::arrow(length = ggplot2::unit(1.5, "mm")), show.legend = FALSE
  )
  if (is.null(labels)) arrow_style$colour <- "grey20"
  # The target is drawn first, so that it does not hide the source.
  ggplot2::ggplot(points[rev(seq_along(sample)), ], ggplot2::aes(.data$x, .data$y,
    colour = .data$label
  )) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$sample), alpha = 0.7) +
    do.call(ggplot2::geom_segment, arrow_style) +
    ggplot2::scale_shape_manual(values = c(16, 2)) +
    gg_label_scale(labels, view$colours[c("x", "y")]) +
    ggplot2::labs(
      x = view$axes$labels[1], y = view$axes$labels[2], colour = labels$title, shape = NULL
    )
}

gg_label_scale <- function(labels, usual) {
  if (is.null(labels)) {
    ggplot2::scale_colour_manual(values = unname(usual))
  } else if (is.factor(labels$values)) {
    ggplot2::scale_colour_discrete(breaks = levels(labels$values), na.value = "grey70")
  }
}

gg_map_curve <- function(view, at, labels) {
  points <- data.frame(x = at$x[, 1], y = at$mapped[, 1], row.names = NULL)
  points$label <- labels$values[seq_len(nrow(points))]
  dots <- if (is.null(labels)) {
    ggplot2::geom_point(colour = view$colours[["mapped"]])
  } else {
    ggplot2::geom_point(ggplot2::aes(colour = .data$label))
  }
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$y)) +
    (if (is_one_curve(view) && nrow(points) > 1) ggplot2::geom_line(colour = "grey50")) +
    dots +
    ggplot2::labs(x = side_label(view, 1), y = side_label(view, 2), colour = labels$title)
}

gg_densities <- function(view, axes) {
  titles <- make.unique(vapply(axes, function(one) one$labels[1], ""))
  sides <- c("x", "y", "mapped")
  curves <- do.call(rbind, Map(function(one, title) {
    do.call(rbind, Map(function(curve, side) {
      data.frame(value = curve$x, density = curve$y, side = side, column = title)
    }, marginal_curves(view, one)[sides], sides))
  }, axes, titles))
  curves$sample <- factor(curves$side, sides, make.unique(c(view$names, "mapped")))
  curves$column <- factor(curves$column, titles)
  ggplot2::ggplot(curves, ggplot2::aes(.data$value, .data$density,
    colour = .data$sample, linetype = .data$sample
  )) +
    ggplot2::geom_line() +
    ggplot2::facet_wrap("column", scales = "free") +
    ggplot2::scale_colour_manual(values = unname(view$colours[sides])) +
    ggplot2::scale_linetype_manual(values = c("solid", "solid", "dashed")) +
    ggplot2::labs(x = NULL, y = "Density", colour = NULL, linetype = NULL)
}
