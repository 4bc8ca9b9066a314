# Reading the samples that a fit holds.

# NULL in a damaged fit, which the core then refuses with the field's name.
fit_points <- function(fit, side) {
  points <- if (is.list(fit[["data"]])) fit[["data"]][[side]]
  if (is.matrix(points)) points
}

fit_sample <- function(fit, side, weights = fit$data) {
  sample <- new_sample(fit$data[[side]], weights[[paste0(side, "_weights")]])
  sample$given <- fit_covariates(fit, side)
  without_weightless_rows(sample)
}

# list(x_weights, y_weights), under which the images of x should have the law of y.
matched_weights <- function(fit) {
  weights <- fit[["reweighting"]] %||% fit$data
  list(x_weights = weights$x_weights, y_weights = fit[["given"]]$y_weights %||% weights$y_weights)
}

# At most `most` rows, with the weights that the map moves, scaled to sum to 1. Even spacing leaves
# the random stream alone.
thinned_sample <- function(fit, side, most) {
  sample <- fit_sample(fit, side, matched_weights(fit))
  sample <- sample_rows(sample, evenly_spaced(nrow(sample$points), most))
  replace(sample, "weights", list(proportions(sample$weights)))
}

evenly_spaced <- function(count, most) round(seq(1, count, length.out = min(count, most)))

column_labels <- function(fit) {
  labels_or_numbers(colnames(fit$data$x) %||% colnames(fit$data$y), ncol(fit$data$x))
}

labels_or_numbers <- function(labels, count) {
  labels <- labels %||% character(count)
  ifelse(nzchar(labels), labels, paste0("x", seq_along(labels)))
}

check_fit_type <- function(fit) {
  if (!is.list(fit) || is.data.frame(fit)) {
    refuse("fit", "`fit` must come from kot_solve() or a baseline, not be a %s", class(fit)[1])
  }
}

# Has the core check a stored fit, by mapping no points.
check_fit <- function(fit) {
  invisible(kot_map(fit, matrix(0, 0, NCOL(fit_points(fit, "x")))))
}
