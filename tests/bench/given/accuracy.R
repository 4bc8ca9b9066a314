# Map error against what a user could do by hand: ignore the covariates, or regress them out first.
regressed <- function(points, z) {
  smooth <- vapply(z, function(v) is.numeric(v) && length(unique(v)) > 12, NA)
  terms <- ifelse(smooth, sprintf("splines::ns(%s, 4)", names(z)), names(z))
  model <- lm(reformulate(terms, "points"), z)
  function(new) as.matrix(unname(predict(model, new)))
}

on_residuals <- function(p, estimator) {
  from <- regressed(p$x, p$given$x)
  to <- regressed(p$y, p$given$y)
  kot_map(estimator(p$x - from(p$given$x), p$y - to(p$given$y)), p$new - from(p$z)) + to(p$z)
}

function(bench) {
  problems <- given_problems()
  held_out <- function(x, y) kot_entropic(x, y, epsilon_rule = "held_out", debias = TRUE)
  table <- bench$over(data.frame(problem = names(problems)), function(problem) {
    bench$mean_of(bench$size(1:3, 1), function() {
      p <- bench$draw(problems[[problem]], bench$size(800, 300))
      error <- function(images) 100 * mean(rowSums((images - p$truth)^2)) / sum(diag(cov(p$truth)))
      given <- function(estimator) kot_map(estimator(p$x, p$y, given = p$given), p$new, given = p$z)
      by_hand <- lapply(list(kot_solve, kot_gaussian, held_out), on_residuals, p = p)
      c(
        kot_solve = error(given(kot_solve)), kot_gaussian = error(given(kot_gaussian)),
        ignored = error(kot_map(kot_solve(p$x, p$y), p$new)),
        residuals = min(vapply(by_hand, error, 0))
      )
    })
  })
  bench$table("Map error in percent of the variance, at 800 rows a side", table)
}
