# Writes the saved fits that the R tests hold every later version to, for the current format. A
# format's file is a promise, so an existing one is never replaced.
# Usage, from the top folder: R_LIBS=build/r-lib Rscript tests/r/save_fits.R
library(kernelot)
x <- as.matrix(iris[1:20, 1:3])
y <- as.matrix(iris[51:75, 1:3])
# A source with one column nearly constant, and a target that is skewed and far apart in it.
thin <- cbind(
  4 + 2 * ppoints(150), 2.5 + 2 * ppoints(150)[order(sin(1:150))], c(2.4, rep(1.4, 149))
)
split <- cbind(5 + qexp(ppoints(150)), 2 + 2 * (thin[, 2] > 3.5), 2.5 + 4 * (cos(1:150) > 0))
sharpened <- suppressWarnings(kot_solve(thin, split, n_fill = 16, blend = list(smooth = 1)))
stopifnot(sharpened$diagnostics$entropic_share > 0, length(sharpened$model$limits) > 0)
fits <- list(
  kot_solve(x, y, x_weights = 1:20, n_fill = 16),
  kot_solve(x, y, n_fill = 16, structure = "isotropic"),
  kot_solve(x, y,
    kernel = "matern52", bandwidth = 2, lambda1 = 0.01, lambda2 = 0.05, n_fill = 16,
    fill = "sobol", precondition = "none"
  ),
  kot_solve(x, y, n_fill = 16, control = list(folds = 2), blend = list(
    affine = 0.2, smooth = 0.2, atoms = 0.2, groups = 0.2, ridges = 0.2, correction = 1
  )),
  kot_solve(x, y, n_fill = 16, upper = 6, balance = 0.8),
  kot_solve(x, y, n_fill = 16, scale = TRUE, unit = rep_len(1:4, 45)), sharpened,
  kot_plugin(x, y), kot_entropic(x, y), kot_entropic(x, y, debias = TRUE), kot_gaussian(x, y)
)
saved <- list(x = x[1:5, ] + 0.03, y = y[1:5, ] - 0.03)
saved$cases <- lapply(fits, function(fit) {
  list(
    fit = fit, forward = kot_map(fit, saved$x), inverse = kot_map(fit, saved$y, "inverse"),
    potential = kot_potential(fit, saved$x)
  )
})
file <- sprintf("r-package/tests/testthat/fixtures/format-%d.rds", fits[[1]]$format_version)
stopifnot(!file.exists(file))
saveRDS(saved, file, version = 2)
