# Writes the saved fits that the R tests hold every later version to. Once format 1 is released
# this must not run again: a new format gets a file of its own.
# Usage, from the top folder: R_LIBS=build/r-lib Rscript tests/r/save_format_1.R
library(kernelot)
x <- as.matrix(iris[1:20, 1:3])
y <- as.matrix(iris[51:75, 1:3])
fits <- list(
  kot_solve(x, y, x_weights = 1:20, n_fill = 16),
  kot_solve(x, y, n_fill = 16, structure = "isotropic"),
  kot_solve(x, y,
    kernel = "matern52", bandwidth = 2, lambda1 = 0.01, lambda2 = 0.05, n_fill = 16,
    fill = "sobol", precondition = "none"
  ),
  kot_plugin(x, y), kot_entropic(x, y), kot_gaussian(x, y)
)
saved <- list(x = x[1:5, ] + 0.03, y = y[1:5, ] - 0.03)
saved$cases <- lapply(fits, function(fit) {
  stopifnot(fit$format_version == 1)
  list(
    fit = fit, forward = kot_map(fit, saved$x), inverse = kot_map(fit, saved$y, "inverse"),
    potential = kot_potential(fit, saved$x)
  )
})
saveRDS(saved, "r-package/tests/testthat/fixtures/format-1.rds", version = 2)
