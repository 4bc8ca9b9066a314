# Map and cost errors where the truth is known. The best epsilon is chosen by the true error, which
# no user can do.
function(bench) {
  dimensions <- list(
    affine = c(2, 8), cubic = c(1, 3, 12), kinked = c(2, 6), "kinked, rotated" = 4,
    torn = c(1, 3, 8), shell = c(2, 12), "heavy tail" = c(3, 6), "six modes" = c(2, 4, 10),
    "far clusters" = c(2, 4)
  )
  grid <- data.frame(
    map = rep(names(dimensions), lengths(dimensions)), d = unlist(dimensions, use.names = FALSE)
  )
  table <- bench$over(grid, function(map, d) {
    means <- bench$averaged(bench$size(1:10, 1), function(seed) {
      p <- bench$known(map, d, bench$size(200, 20))
      fit <- kot_solve(p$x, p$y)
      plugin <- kot_plugin(p$x, p$y)
      c(
        kernel = p$map_error(fit), entropic = p$map_error(kot_entropic(p$x, p$y)),
        Gaussian = p$map_error(kot_gaussian(p$x, p$y)), "plug-in" = p$map_error(plugin),
        "kernel cost" = p$cost_error(fit), "plug-in cost" = p$cost_error(plugin),
        vapply(bench$entropic_range(p$x, p$y), p$map_error, 0)
      )
    })
    c(means[1:2], "best epsilon" = min(unlist(means[-(1:6)])), means[3:6])
  })
  bench$table("Errors in percent, 200 points a side, mean of 10 seeds", table)
  peers <- c("entropic", "best epsilon", "Gaussian", "plug-in")
  ratios <- lapply(table[peers], function(peer) bench$geomean(table$kernel / peer))
  cost <- mean(table[["kernel cost"]]) / mean(table[["plug-in cost"]])
  bench$table(
    "The kernel estimator's error over the others'",
    data.frame(ratios, "plug-in cost" = cost, check.names = FALSE)
  )
}
