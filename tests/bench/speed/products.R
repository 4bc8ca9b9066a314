# The cost of a whole solve, in products of two n x n matrices on the same BLAS.
function(bench) {
  grid <- merge(bench$shapes, data.frame(n = bench$size(c(1000, 2000), c(40, 80))))
  table <- bench$over(grid, function(d, bandwidth, n) {
    fit <- bench$solve(bench$problem(n, d, bandwidth))
    list(
      status = fit$status, iterations = fit$iterations, seconds = fit$seconds,
      products = fit$seconds / bench$product_seconds(n)
    )
  })
  bench$table("A whole solve, in matrix products (target: at most 150).", table)
}
