# The default call beside one solve of its own size: the same samples and filling pairs, with a
# plain kernel and nothing left to choose.
function(bench) {
  grid <- data.frame(n = c(200, 200, 200, 200, 2000, 20000, 20000), d = c(2, 5, 10, 48, 5, 5, 20))
  table <- bench$over(grid[bench$size(TRUE, 1), ], function(n, d) {
    set.seed(1)
    p <- bench$known("kinked", d, n)
    seconds <- function(call) system.time(bench$quietly(call))[["elapsed"]]
    default <- seconds(fit <- kot_solve(p$x, p$y))
    single <- min(replicate(3, seconds(kot_solve(p$x, p$y,
      kernel = "matern52", bandwidth = sqrt(d), lambda1 = 1e-3, lambda2 = 0.05,
      fill = list(x = fit$model$fill_x, y = fit$model$fill_y), precondition = "none"
    ))))
    refit <- seconds(do.call(kot_solve, c(list(p$x, p$y), fit$settings)))
    list("default (s)" = default, "refit (s)" = refit, "one solve (s)" = single,
         "default over one solve" = default / single)
  })
  bench$table("Time of the default call", table)
}
