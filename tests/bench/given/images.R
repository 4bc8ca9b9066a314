# How often predict()'s 95% intervals hold the true image, over typical points and their columns.
function(bench) {
  problems <- given_problems()[c("ceiling1", "pupils1", "tear3")]
  plain <- function(d, map) {
    list(covariates = function(n, side) data.frame(row.names = seq_len(n)), map = map,
      draw = function(z) noise(nrow(z), d))
  }
  problems <- c(problems, list(
    same1 = plain(1, function(x, z) x), bent1 = plain(1, function(x, z) x + tanh(2 * x)),
    skewed1 = plain(1, function(x, z) exp(x / 2)), bent3 = plain(3, function(x, z) x + tanh(2 * x))
  ))
  table <- bench$over(data.frame(problem = names(problems)), function(problem) {
    studies <- bench$size(if (endsWith(problem, "1")) 25 else 10, 1) # more columns, more intervals
    c(studies = studies, bench$mean_of(seq_len(studies), function() {
      p <- bench$draw(problems[[problem]], 300, 100)
      given <- ncol(p$z) > 0
      fit <- kot_solve(p$x, p$y, given = if (given) p$given)
      found <- predict(fit, p$new, given = if (given) p$z, interval = "confidence")
      found <- matrix(found, ncol = 3)
      c(
        covariates = ncol(p$z), covered = mean(found[, 2] <= p$truth & p$truth <= found[, 3]),
        half_width = mean(found[, 3] - found[, 2]) / 2, rmse = sqrt(mean((found[, 1] - p$truth)^2))
      )
    }))
  })
  bench$table("Coverage of images, at 300 rows a side", table)
}
