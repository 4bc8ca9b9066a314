# What clearing the gaps costs and gains where the true map jumps.
function(bench) {
  grid <- merge(
    data.frame(d = c(2, 4, 10)),
    data.frame(map = c("far clusters", "populations"), stringsAsFactors = FALSE)
  )
  n <- bench$size(2000, 40)
  table <- bench$over(grid, function(d, map) {
    bench$averaged(bench$size(1:6, 1), function(seed) {
      p <- bench$known(map, d, n)
      real <- p$truth$map(p$truth$draw(n))
      new <- p$truth$draw(n)
      measure <- function(fit) {
        c(error = p$map_error(fit), stray = bench$strays(kot_map(fit, new), p$y, real))
      }
      best <- c(error = Inf)
      bench$best_entropic(p$x, p$y, function(fit) {
        measured <- measure(fit)
        if (measured[["error"]] < best[["error"]]) best <<- measured
        measured[["error"]]
      })
      c(kernel = measure(kot_solve(p$x, p$y)), "best entropic" = best)
    })
  })
  bench$table("Map error and stray images in percent, 2,000 points a side, mean of 6 seeds", table)
}
