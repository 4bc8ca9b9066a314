# The cost and its bounds as the samples grow, for a map with long tails.
function(bench) {
  table <- bench$over(data.frame(n = bench$size(c(300, 2000, 8000), 30)), function(n) {
    bench$averaged(bench$size(1:4, 1), function(seed) {
      p <- bench$known("long tails, rotated", 6, n)
      fit <- kot_solve(p$x, p$y)
      c(truth = p$cost, unlist(fit[c("cost_lower", "cost", "cost_upper")]))
    })
  })
  bench$table("Costs, mean of 4 seeds", table)
}
