test_that("an interval reaches the distance that smoothing hides from the fit", {
  # A normal against a two-point law with its moments. The affine map finds only its edges.
  x <- normal_points(300, 1)
  z <- normal_points(300, 1, seed = 2)
  fit <- kot_solve(x, sign(z) + z / 100, blend = list(affine = 1, correction = 0), n_fill = 10)
  truth <- sqrt(1 + 0.99^2 - 2 * 0.99 * sqrt(2 / pi))
  expect_lt(fit$w2, 0.7 * truth)
  upper <- confint(fit, "w2", n_resamples = 10, seed = 1)[2]
  expect_gt(upper, truth)
  expect_lt(upper, 1.3 * truth)
})

test_that("the exact plan's own bias does not widen an interval in many dimensions", {
  fit <- kot_solve(normal_points(100, 8), normal_points(100, 8, seed = 2) + 1, n_fill = 10)
  limits <- confint(fit, "w2", n_resamples = 20, seed = 1)
  # That of a difference of means, along the shift.
  expect_equal(diff(c(limits)), 2 * qt(0.975, 20) * sqrt(2 / 100), tolerance = 0.25)
})

test_that("for a variance in proportion to the mean, the limits are a Poisson count's", {
  limits <- 12 + score_margins(12, sqrt(12), qnorm(0.975))
  wilson <- prop.test(12, 1e9, correct = FALSE)$conf.int
  expect_equal(limits, 1e9 * c(wilson), tolerance = 1e-6)
})

test_that("intervals cover the distance to a long-tailed law", {
  stretch <- function(x) 2 * exp(x / 2) - 2
  truth <- sqrt(integrate(function(x) (stretch(x) - x)^2 * dnorm(x), -12, 12)$value)
  covered <- vapply(1:30, function(seed) {
    points <- normal_points(100, 2, seed)
    fit <- hushed(kot_solve(points[, 1], stretch(points[, 2]), n_fill = 10))
    limits <- confint(fit, "w2", n_resamples = 8, seed = seed)
    limits[1] < truth && truth < limits[2]
  }, NA)
  # So few replicates have a standard error of 0.04.
  expect_gte(mean(covered), 0.8)
})
