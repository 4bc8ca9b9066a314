# The cost's error as the samples grow, beside its rivals' and the least that any estimate can have.
# The default is also measured without its kernel solve, and with the solve's whole step.
function(bench) {
  # The standard error of the true potentials' means. f is the integral of the map along a ray.
  least_error <- function(truth, n) {
    x <- truth$draw(2e4)
    along <- vapply(ppoints(32, 0.5), function(t) rowSums(truth$map(t * x) * x), numeric(nrow(x)))
    u <- rowSums(x^2) / 2 - rowMeans(along)
    v <- rowSums((truth$map(x) - x)^2) / 2 - u
    sqrt((var(u) + var(v)) / n)
  }
  grid <- expand.grid(n = bench$size(c(100, 400, 1600), c(20, 40)), d = c(2, 10, 30))
  table <- bench$over(grid, function(n, d) {
    squares <- bench$averaged(bench$size(1:16, 1), function(seed) {
      p <- bench$known("six modes", d, n)
      fit <- kot_solve(p$x, p$y)
      corrected <- function(share) {
        if (share == fit$settings$blend$correction) {
          return(fit$cost)
        }
        settings <- modifyList(fit$settings, list(blend = list(correction = share)))
        do.call(kot_solve, c(list(p$x, p$y), settings))$cost
      }
      costs <- c(
        kot_solve = fit$cost, "exact plan" = kot_plugin(p$x, p$y)$cost,
        "Sinkhorn divergence" = kot_entropic(p$x, p$y, debias = TRUE)$cost,
        "no solve" = corrected(0), "whole solve" = corrected(1)
      )
      (100 * c(costs - p$cost, floor = least_error(p$truth, n)) / p$cost)^2
    })
    lapply(squares, sqrt)
  })
  bench$table("Root mean squared error in percent of the cost, 16 seeds", table)
  ratios <- lapply(table[3:7], function(errors) bench$geomean(errors / table$floor))
  bench$table("Over the floor, as a geometric mean", data.frame(ratios, check.names = FALSE))
  methods <- c("kot_solve", "exact plan", "Sinkhorn divergence", "floor")
  lines <- do.call(rbind, lapply(methods, function(method) {
    data.frame(panel = paste("d =", table$d), method, x = table$n, y = table[[method]], done = TRUE)
  }))
  bench$figure("rates", lines, "points a side", "cost error (%)", "o")
}
