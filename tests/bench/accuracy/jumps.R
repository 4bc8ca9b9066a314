# What clearing the gaps costs and gains where the true map jumps. An image strays as in patients.R.
function(bench) {
  nearest <- function(points, to) {
    apply(outer(rowSums(points^2), rowSums(to^2), "+") - 2 * tcrossprod(points, to), 1, min)
  }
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
      far <- quantile(nearest(p$y, real), 0.99)
      measure <- function(fit) {
        c(error = p$map_error(fit), stray = 100 * mean(nearest(kot_map(fit, new), real) > far))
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
