# The default method against the short-step barrier method, both to the default tolerance.
function(bench) {
  table <- bench$over(cbind(bench$shapes, n = bench$size(500, 30)), function(d, bandwidth, n) {
    problem <- bench$problem(n, d, bandwidth)
    auto <- bench$solve(problem)
    barrier <- bench$solve(problem, method = "ssipm")
    list(
      "both converged" = auto$converged && barrier$converged,
      "relative cost difference" = abs(auto$cost / barrier$cost - 1),
      "auto steps" = auto$iterations, "ssipm steps" = barrier$iterations,
      "auto seconds" = auto$seconds, "ssipm seconds" = barrier$seconds,
      "speed-up" = barrier$seconds / auto$seconds
    )
  })
  bench$table("auto against ssipm at equal accuracy (target: 15 times faster).", table)
}
