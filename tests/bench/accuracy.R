# Runs one accuracy benchmark from the top folder. Each part is a file of tests/bench/accuracy that
# ends in a function of `bench`, the helpers below and in report.R.
# Usage: Rscript tests/bench/accuracy.R PART [full | toy] [FOLDERS OF DATA]
library(kernelot)
bench <- source("tests/bench/report.R")$value("accuracy", character())

normal <- function(d) function(n) matrix(rnorm(n * d), n)
uniform <- function(d) function(n) matrix(runif(n * d, -1, 1), n)
axes <- function(d, k) qr.Q(qr(matrix(rnorm(d * d), d)))[, seq_len(k), drop = FALSE]
radius <- function(x) sqrt(rowSums(x^2))
softplus <- function(x) pmax(x, 0) + log1p(exp(-abs(x)))

# Each family is a law and the gradient of a convex function, which is therefore the optimal map.
families <- list(
  affine = function(d, draw = normal(d)) {
    a <- crossprod(matrix(rnorm(d * d), d)) / (2 * d) + 0.6 * diag(d)
    list(draw = draw, map = function(x) x %*% a + 0.3)
  },
  "affine, uniform" = function(d) families$affine(d, uniform(d)),
  "affine, skewed" = function(d) families$affine(d, function(n) matrix(rexp(n * d), n)),
  "affine, long tails" = function(d) {
    families$affine(d, function(n) normal(d)(n) / sqrt(rchisq(n, 5) / 5))
  },
  "affine, clustered" = function(d) {
    centres <- 2 * normal(d)(3)
    families$affine(d, function(n) 0.6 * normal(d)(n) + centres[sample(3, n, TRUE), , drop = FALSE])
  },
  "nearly affine" = function(d) list(draw = normal(d), map = function(x) x + 0.2 * softplus(2 * x)),
  cubic = function(d) list(draw = uniform(d), map = function(x) 0.4 * x + 0.3 * x^2 + x^3),
  kinked = function(d) list(draw = normal(d), map = function(x) 0.5 * x + 1.5 * pmax(x - 0.3, 0)),
  "long tails" = function(d) list(draw = normal(d), map = function(x) sinh(0.8 * x)),
  torn = function(d) {
    u <- axes(d, 1)
    list(draw = normal(d), map = function(x) 0.8 * x + tcrossprod(sign(x %*% u - 0.25), u))
  },
  shell = function(d) {
    list(draw = normal(d), map = function(x) x * (0.4 + sqrt(d / (0.1 + radius(x)^2))))
  },
  "heavy tail" = function(d) list(draw = normal(d), map = function(x) x * radius(x) / sqrt(d)),
  "six modes" = function(d) {
    modes <- normal(d)(6)
    modes <- 2 * modes / radius(modes)
    list(draw = normal(d), map = function(x) {
      shares <- exp(2 * tcrossprod(x, modes))
      0.5 * x + shares %*% modes / rowSums(shares)
    })
  },
  # Four source populations of unequal sizes and spreads, split among seven in the target.
  populations = function(d) {
    centres <- normal(d)(4)
    spreads <- matrix(runif(4 * d, 0.4, 1), 4)
    shares <- rgamma(4, 3)
    modes <- 1.5 * normal(d)(7)
    offsets <- rnorm(7, sd = 2)
    draw <- function(n) {
      k <- sample(4, n, TRUE, shares)
      centres[k, , drop = FALSE] + spreads[k, , drop = FALSE] * normal(d)(n)
    }
    list(draw = draw, map = function(x) {
      logits <- sweep(4.5 / sqrt(d) * tcrossprod(x, modes), 2, offsets, "+")
      odds <- exp(logits - apply(logits, 1, max))
      0.4 * x + odds %*% modes / rowSums(odds)
    })
  },
  "far clusters" = function(d) {
    modes <- 3 * normal(d)(3)
    list(draw = normal(d), map = function(x) {
      0.4 * x + modes[max.col(tcrossprod(x, modes), "first"), , drop = FALSE]
    })
  }
)

# The same problems on axes that the columns do not show.
rotated <- function(family) {
  force(family)
  function(d) {
    truth <- family(d)
    u <- axes(d, d)
    list(draw = function(n) truth$draw(n) %*% t(u), map = function(x) truth$map(x %*% u) %*% t(u))
  }
}
for (name in c("cubic", "kinked", "long tails")) {
  families[[paste0(name, ", rotated")]] <- rotated(families[[name]])
}

bench$korotin <- source("tests/bench/korotin.R")$value
bench$geomean <- function(values) exp(mean(log(values)))
bench$quietly <- function(value) suppressWarnings(value, classes = "kernelot_warning")

# The mean of what `measure(seed)` returns, over seeds. A worker's error is an error here.
bench$averaged <- function(seeds, measure) {
  results <- parallel::mclapply(seeds, mc.cores = parallel::detectCores(), function(seed) {
    set.seed(seed)
    bench$quietly(measure(seed))
  })
  stopifnot(vapply(results, is.numeric, NA))
  as.list(colMeans(do.call(rbind, results)))
}

# The least `loss` of an entropic fit. Epsilon is halved, from twice the default, until that stops
# helping, at most seven times.
bench$best_entropic <- function(x, y, loss) {
  epsilon <- 0.1 * (sum(colMeans(x^2), colMeans(y^2)) - 2 * sum(colMeans(x) * colMeans(y)))
  least <- Inf
  for (halvings in 0:7) {
    value <- loss(kot_entropic(x, y, epsilon = epsilon / 2^halvings, tol = 1e-3))
    if (value > least) break
    least <- value
  }
  least
}

# The percentage of images that are further from every real point than 99% of `y` is.
bench$strays <- function(images, y, real) {
  columns <- t(real)
  nearest <- function(points) apply(points, 1, function(point) min(colSums((columns - point)^2)))
  100 * mean(nearest(images) > quantile(nearest(y), 0.99))
}

# Two samples of a family, with functions that score a fit's map and its cost.
bench$known <- function(family, d, n, truth = families[[family]](d)) {
  force(truth)
  new <- truth$draw(2000)
  images <- truth$map(new)
  many <- truth$draw(5e4)
  cost <- mean(rowSums((truth$map(many) - many)^2)) / 2
  list(
    x = truth$draw(n), y = truth$map(truth$draw(n)), cost = cost, truth = truth,
    map_error = function(fit) {
      100 * mean(rowSums((kot_map(fit, new) - images)^2)) / sum(diag(cov(images)))
    },
    cost_error = function(fit) 100 * abs(fit$cost / cost - 1)
  )
}

bench$run()
