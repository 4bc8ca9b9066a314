# The paper's first timing figure: seconds to a residual of 5e-3, against the number of pairs.
function(bench) {
  grid <- expand.grid(n = bench$size(c(100, 200, 500, 1000), c(20, 40)), d = c(2, 5, 10))
  table <- bench$over(grid, function(n, d) {
    problem <- bench$problem(n, d, sobol = TRUE)
    stop_early <- list(residual_tol = 5e-3)
    barrier <- bench$solve(problem, method = "ssipm", control = stop_early)
    # Algorithm 2 can stall, so it gets no longer than the method it is to beat.
    published <- bench$solve(problem,
      method = "ssn", control = list(published = TRUE), max_time = barrier$seconds
    )
    fits <- list(bench$solve(problem, method = "ssn", control = stop_early), published, barrier)
    column <- function(name) unlist(lapply(fits, `[[`, name))
    list(
      method = c("ssn", "ssn as published", "ssipm"), reached = column("converged"),
      steps = column("iterations"), residual = column("residual"), seconds = column("seconds"),
      "speed-up over ssipm" = ifelse(column("converged"), barrier$seconds / column("seconds"), NA)
    )
  })
  bench$table("Time to a residual of 5e-3 in the paper's setting (target: ssn beats ssipm).", table)
  points <- data.frame(
    panel = paste("d =", table$d), method = table$method, x = table$n, y = table$seconds,
    done = table$reached
  )
  bench$figure("ssn-ssipm", points, "filling pairs (x: not reached)", "seconds", "b")
}
