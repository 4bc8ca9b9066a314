# Map error as the samples grow.
function(bench) {
  problems <- data.frame(
    map = c("cubic", "long tails, rotated", "torn", "shell", "six modes", "populations"),
    d = c(1, 6, 3, 2, 4, 12)
  )
  grid <- merge(data.frame(n = bench$size(c(50, 300, 2000), c(20, 40))), problems)
  table <- bench$over(grid, function(n, map, d) {
    bench$averaged(bench$size(1:4, 1), function(seed) {
      p <- bench$known(map, d, n)
      fits <- list(kernel = kot_solve, entropic = kot_entropic, Gaussian = kot_gaussian)
      vapply(fits, function(estimator) p$map_error(estimator(p$x, p$y)), 0)
    })
  })
  bench$table("Map error in percent, mean of 4 seeds", table)
  lines <- do.call(rbind, lapply(c("kernel", "entropic", "Gaussian"), function(method) {
    data.frame(
      panel = paste0(table$map, ", d = ", table$d), method = method, x = table$n,
      y = table[[method]], done = TRUE
    )
  }))
  bench$figure("sizes", lines, "points a side", "map error (%)", "o")
}
