# The cost's bias and its interval's coverage, with the problems' maps and with no effect at all.
function(bench) {
  problems <- given_problems()[c("ceiling1", "sites4", "tear3", "split3", "blood3", "pupils1")]
  grid <- expand.grid(effect = c(TRUE, FALSE), problem = names(problems), stringsAsFactors = FALSE)
  table <- bench$over(grid[2:1], function(problem, effect) {
    problem <- problems[[problem]]
    if (!effect) problem$map <- function(x, z) x
    many <- bench$draw(problem, 2, 1e5)
    truth <- mean(rowSums((many$truth - many$new)^2)) / 2
    means <- bench$mean_of(seq_len(bench$size(40, 2)), function() {
      p <- bench$draw(problem, 400, 2)
      fit <- kot_solve(p$x, p$y, given = p$given)
      limits <- confint(fit)["cost", ]
      c(
        cost = fit$cost, rmse = (fit$cost - truth)^2, se = fit$cost_se,
        covered = limits[[1]] <= truth && truth <= limits[[2]], width = diff(unname(limits))
      )
    })
    c(truth = truth, replace(means, "rmse", sqrt(means$rmse)))
  })
  bench$table("The cost and its 95% interval, over 40 studies of 400 rows a side", table)
}
