# Mapping time against the number of new points.
function(bench) {
  problem <- bench$problem(bench$size(500, 30), 10, 1)
  fit <- do.call(kernelot::kot_solve, problem)
  grid <- data.frame(points = bench$size(c(1e4, 1e5, 1e6), c(100, 1000)))
  table <- bench$over(grid, function(points) {
    newdata <- problem$x[sample(nrow(problem$x), points, TRUE), ] + rnorm(points, sd = 0.01)
    mapped <- function() {
      suppressWarnings(kernelot::kot_map(fit, newdata), classes = "kernelot_warning")
    }
    seconds <- bench$seconds(mapped)
    list(seconds = seconds, "microseconds a point" = 1e6 * seconds / points)
  })
  bench$table("Mapping at d = 10 (target: a constant time a point).", table)
}
