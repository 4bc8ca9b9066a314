# One problem of 10,000 pairs, ten times the paper's largest. It fails unless it converges in 8 GB.
function(bench) {
  n <- bench$size(10000, 400)
  run <- bench$solve_alone(bench$problem(n, 5, 0.5))
  bench$table("Many filling pairs at d = 5 (target: under 8 GB).", data.frame(
    n = n, status = run$status, iterations = run$iterations, seconds = run$seconds,
    "GB of the whole R process" = run$total / 1e9, "added, in n^2 doubles" = run$added / (8 * n^2),
    check.names = FALSE
  ))
  stopifnot(run$status == "converged", run$total < 8e9)
}
