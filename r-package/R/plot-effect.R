# The effect of the map against the quantile, for plot() and autoplot().

effect_probabilities <- seq(0.02, 0.98, by = 0.02)

# A row for each probability in each of `columns`. The band's seed is fixed, so that drawing leaves
# the random stream alone.
quantile_effects <- function(fit, columns) {
  labels <- column_labels(fit)
  index <- vapply(columns, function(column) which(column_axes(column, labels)$basis), 1L)
  found <- refitted(fit, 0.95, 20, 1, FALSE, probabilities = effect_probabilities)
  limits <- lapply(found[c("estimate", "lower", "upper")], function(values) {
    c(matrix(values, ncol = length(labels))[, index])
  })
  titles <- make.unique(labels[index])
  column <- factor(rep(titles, each = length(effect_probabilities)), titles)
  data.frame(column, quantile = effect_probabilities, limits)
}

# The band takes refits, so it is drawn unasked only where there is one column and they are quick.
shows_effect <- function(fit) {
  sizes <- vapply(matched_weights(fit), function(weights) sum(weights > 0), 1L)
  ncol(fit$data$x) == 1 && min(sizes) >= 20 && max(sizes) <= 5000 && !is_histogram(fit)
}

effect_title <- function(view) sprintf("Change from %s to %s", view$names[1], view$names[2])

effect_panels <- function(view) {
  effects <- quantile_effects(view$fit, view$columns)
  lapply(split(effects, effects$column), function(effect) {
    function(view, overrides) draw_effect(view, effect, overrides)
  })
}

draw_effect <- function(view, effect, overrides) {
  label <- as.character(effect$column[1])
  open_panel(0:1, with_headroom(c(0, effect$lower, effect$upper)), overrides,
    main = if (label == "x1") "Effect" else paste("Effect on", label),
    xlab = "Quantile", ylab = effect_title(view)
  )
  colour <- view$colours[["mapped"]]
  graphics::polygon(c(effect$quantile, rev(effect$quantile)), c(effect$lower, rev(effect$upper)),
    col = faded(colour, 0.25), border = NA
  )
  graphics::abline(h = 0, lty = 2, col = "grey30")
  graphics::lines(effect$quantile, effect$estimate, col = colour, lwd = 2)
  top_legend(c("95% band", "no change"),
    col = c(faded(colour, 0.25), "grey30"), lty = 1:2, lwd = c(8, 1), seg.len = 1.5
  )
}

gg_effect <- function(view) {
  colour <- view$colours[["mapped"]]
  effects <- quantile_effects(view$fit, view$columns)
  ggplot2::ggplot(effects, ggplot2::aes(.data$quantile, .data$estimate)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      fill = colour, alpha = 0.25
    ) +
    ggplot2::geom_hline(yintercept = 0, linetype = "dashed") +
    ggplot2::geom_line(colour = colour) +
    ggplot2::facet_wrap("column", scales = "free_y") +
    ggplot2::labs(x = "Quantile", y = effect_title(view))
}
