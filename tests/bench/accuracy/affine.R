# What the default loses where the Gaussian map is right, or nearly so.
function(bench) {
  laws <- c("uniform", "skewed", "long tails", "clustered")
  maps <- c("affine", paste("affine,", laws), "nearly affine")
  grid <- expand.grid(d = c(1, 2, 5), map = maps, stringsAsFactors = FALSE)
  table <- bench$over(grid[2:1], function(map, d) {
    sizes <- bench$size(200, 20)
    ratios <- lapply(sizes, function(n) {
      means <- bench$averaged(bench$size(101:120, 1), function(seed) {
        p <- bench$known(map, d, n)
        c(p$map_error(kot_solve(p$x, p$y)), p$map_error(kot_gaussian(p$x, p$y)))
      })
      means[[1]] / means[[2]]
    })
    stats::setNames(ratios, paste(sizes, "points"))
  })
  bench$table("The default's mean map error over the Gaussian map's, 20 seeds", table)
}
