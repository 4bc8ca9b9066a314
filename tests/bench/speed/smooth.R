# What a kernel matrix of low rank saves: a smooth problem on the line beside one of full rank.
function(bench) {
  grid <- data.frame(d = c(1, 5), bandwidth = c(0.22, 0.5), n = bench$size(2000, 250))
  table <- bench$over(grid, function(d, bandwidth, n) {
    fit <- bench$solve(bench$problem(n, d, bandwidth))
    list(
      "rank of K" = fit$diagnostics$rank, status = fit$status, iterations = fit$iterations,
      seconds = fit$seconds
    )
  })
  table[["speed-up"]] <- table$seconds[2] / table$seconds
  bench$table("A smooth problem against one of full rank.", table)
}
