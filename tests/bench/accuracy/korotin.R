# The Wasserstein-2 benchmark of Korotin et al., against the entropic map at its best epsilon.
function(bench) {
  grid <- expand.grid(d = bench$size(2^(1:6), 2), n = bench$size(c(500, 4000), 50))
  table <- bench$over(grid, function(d, n) {
    bench$averaged(bench$size(100 + seq_len(if (n > 500) 2 else 4), 1), function(seed) {
      p <- bench$known(n = n, truth = bench$korotin(bench$folders, d))
      fit <- kot_solve(p$x, p$y)
      taken <- fit$settings$blend$correction
      base <- if (taken > 0) kot_solve(p$x, p$y, blend = list(correction = 0)) else fit
      c(
        kernel = p$map_error(fit), "best entropic" = bench$best_entropic(p$x, p$y, p$map_error),
        "cost error" = p$cost_error(fit), "solve taken" = taken,
        "no solve" = p$map_error(base), "no solve cost" = p$cost_error(base),
        100 * (unlist(fit[c("cost_lower", "cost_upper")]) / p$cost - 1)
      )
    })
  })
  table$ratio <- table$kernel / table[["best entropic"]]
  bench$table("Errors in percent; the bounds are relative to the true cost", table)
  bench$table("Over all rows", data.frame(
    "mean ratio" = bench$geomean(table$ratio), "worst ratio" = max(table$ratio),
    "cost error" = mean(table[["cost error"]]), check.names = FALSE
  ))
}
