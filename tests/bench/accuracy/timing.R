# The default call, a refit with its settings, and the kernel solve's own part of the time.
function(bench) {
  grid <- data.frame(
    map = rep(c("kinked", "populations"), each = 4), n = c(200, 200, 2000, 20000),
    d = c(5, 48, 30, 5)
  )
  table <- bench$over(grid[bench$size(TRUE, 1), ], function(map, n, d) {
    set.seed(1)
    p <- bench$known(map, d, n)
    seconds <- function(call) system.time(bench$quietly(call))[["elapsed"]]
    default <- seconds(fit <- kot_solve(p$x, p$y, control = list(record_time = TRUE)))
    refit <- seconds(do.call(kot_solve, c(list(p$x, p$y), fit$settings)))
    list(
      "default (s)" = default, "refit (s)" = refit, "solver (s)" = diff(range(fit$history$seconds))
    )
  })
  bench$table("Time of the default call", table)
}
