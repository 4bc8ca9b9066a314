# Runs one benchmark of transport given covariates, from the top folder. Each part is a file of
# tests/bench/given that ends in a function of `bench`.
# Usage: Rscript tests/bench/given.R PART [full | toy]
library(kernelot)
source("tests/bench/given_problems.R")
bench <- source("tests/bench/report.R")$value("given", character())

# The means over seeds of what `measure` returns.
bench$mean_of <- function(seeds, measure) {
  runs <- lapply(seeds, function(seed) {
    set.seed(seed)
    suppressWarnings(measure(), classes = "kernelot_warning")
  })
  as.list(colMeans(do.call(rbind, runs)))
}

# Two samples of a problem, and new points of the source with their true images.
bench$draw <- function(problem, n, n_new = 2000) {
  z <- Map(problem$covariates, c(x = n, y = n, new = n_new), c(1, 2, 1))
  points <- lapply(z, problem$draw)
  list(
    x = points$x, y = problem$map(points$y, z$y), given = z[c("x", "y")],
    new = points$new, z = z$new, truth = problem$map(points$new, z$new)
  )
}

bench$run()
