# The default method against CVXOPT, a general conic solver, on the same problem.
function(bench) {
  grid <- merge(bench$shapes[2:3, ], data.frame(n = bench$size(c(50, 100, 200), 15)))
  table <- bench$over(grid, function(d, bandwidth, n) {
    problem <- bench$problem(n, d, bandwidth)
    path <- tempfile(fileext = ".txt")
    points <- cbind(problem$x, problem$y, problem$fill$x, problem$fill$y)
    write.table(points, path, row.names = FALSE, col.names = FALSE)
    peer <- read.csv(text = bench$output(
      "/usr/bin/python3", "tests/bench/speed/peer.py", path, bandwidth, problem$lambda1,
      problem$lambda2
    ))
    fit <- bench$solve(problem)
    list(
      status = fit$status, "CVXOPT status" = peer$status,
      "relative cost difference" = abs(fit$cost / peer$cost - 1), seconds = fit$seconds,
      "CVXOPT seconds" = peer$seconds, "speed-up" = peer$seconds / fit$seconds
    )
  })
  bench$table("A whole solve against CVXOPT's coneqp call alone.", table)
}
