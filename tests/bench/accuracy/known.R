# Map and cost errors on our own problems, and the default without its kernel solve. The best
# epsilon is chosen by the true error, which no user can do.
function(bench) {
  dimensions <- list(
    affine = 8, cubic = c(1, 12), "cubic, rotated" = 6, kinked = 6, "kinked, rotated" = 6,
    "long tails" = 6, "long tails, rotated" = 6, torn = c(1, 8), shell = c(2, 12),
    "heavy tail" = 3, "six modes" = c(2, 10), "far clusters" = c(2, 4), populations = c(3, 8, 24)
  )
  grid <- data.frame(
    map = rep(names(dimensions), lengths(dimensions)), d = unlist(dimensions, use.names = FALSE)
  )
  table <- bench$over(grid, function(map, d) {
    bench$averaged(bench$size(1:6, 1), function(seed) {
      p <- bench$known(map, d, bench$size(200, 20))
      fit <- kot_solve(p$x, p$y)
      settings <- modifyList(fit$settings, list(blend = list(correction = 0)))
      base <- do.call(kot_solve, c(list(p$x, p$y), settings))
      c(
        kernel = p$map_error(fit), "no solve" = p$map_error(base),
        "best entropic" = bench$best_entropic(p$x, p$y, p$map_error),
        Gaussian = p$map_error(kot_gaussian(p$x, p$y)),
        "kernel cost" = p$cost_error(fit), "no solve cost" = p$cost_error(base),
        "plug-in cost" = p$cost_error(kot_plugin(p$x, p$y))
      )
    })
  })
  bench$table("Errors in percent, 200 points a side, mean of 6 seeds", table)
  maps <- lapply(table[4:6], function(peer) bench$geomean(table$kernel / peer))
  costs <- lapply(table[8:9], function(peer) mean(table[["kernel cost"]]) / mean(peer))
  bench$table(
    "The kernel estimator's error over the others'", data.frame(maps, costs, check.names = FALSE)
  )
}
