# `scale`: what each column is divided by. The core has the rule for pooled scales.

# The numbers that all the fits of a workflow over `samples` share, one a column; or NULL. The core
# checks given ones in the first fit.
shared_scale <- function(scale, samples) {
  points <- samples[[1]]$points
  if (isTRUE(scale)) {
    return(checked(.Call(c_pooled_scale, unname(samples))))
  }
  if (!isFALSE(scale)) by_column(scale, "scale", colnames(points))
}

# For a `scale` that the core has accepted.
in_scaled_units <- function(points, scale) {
  if (is.null(scale)) points else points / rep(scale, each = nrow(points))
}
