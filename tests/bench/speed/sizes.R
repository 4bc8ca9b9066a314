# The same cost as in products.R, for `auto` on other kernels and sizes.
function(bench) {
  sizes <- data.frame(n = bench$size(c(50, 200, 500, 1000, 2000), c(40, 80)))
  grid <- merge(bench$shapes, cbind(method = "auto", sizes))
  grid <- grid[grid$n < 2000 | grid$d == 5, ]
  bench$table("A whole solve, in matrix products.", bench$solve_costs(grid))
}
