test_that("an interval reaches the distance that smoothing hides from the fit", {
  # A normal against a two-point law with its moments. A stiff kernel fit stays near the affine map.
  x <- normal_points(300, 1)
  z <- normal_points(300, 1, seed = 2)
  fit <- kot_solve(x, sign(z) + z / 100, structure = "isotropic", lambda2 = 1e3, n_fill = 10)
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

test_that("a default fit's interval draws nothing, and is the one that it prints", {
  fit <- kot_solve(setosa, versicolor)
  withr::local_seed(1)
  before <- .Random.seed
  limits <- confint(fit)
  expect_identical(.Random.seed, before)
  expect_equal(diff(limits["cost", ]), 4 * fit$cost_se, tolerance = 0.25, ignore_attr = TRUE)
  shown <- vapply(limits["w2", ], format, "", digits = 4)
  expect_output(print(fit), sprintf("95%% interval %s to %s", shown[1], shown[2]))
  expect_identical(colnames(confint(fit, level = 0.999)), c("0.05 %", "99.95 %"))
  fit$model$cost_error <- NULL # as in a fit from an earlier release
  expect_identical(confint(fit, seed = 1), confint(fit, n_resamples = 25, seed = 1))
})

test_that("units given to confint have the effect that they have on the fit", {
  unit <- rep(1:20, each = 10)
  points <- normal_points(200, 2) + 2 * normal_points(20, 2, 2)[unit, ] + 5 * (unit > 10)
  fit <- function(...) kot_gaussian(points[1:100, ], points[101:200, ], debias = TRUE, ...)
  expect_equal(confint(fit(), unit = unit), confint(fit(unit = unit)))
  expect_gt(diff(confint(fit(), unit = unit)[2, ]), 2 * diff(confint(fit())[2, ]))
})

test_that("intervals keep to extreme units, and to billions of counts", {
  limits <- function(unit, ...) {
    confint(kot_gaussian(setosa * unit, versicolor * unit, ...), "w2", seed = 1) / unit
  }
  for (unit in c(1e-90, 1e90)) {
    expect_equal(limits(unit), limits(1), tolerance = 1e-6)
    expect_equal(limits(unit, debias = TRUE), limits(1, debias = TRUE), tolerance = 1e-6)
  }
  fit <- hushed(kot_plugin(0:1, 0:1, c(3e9, 1e9), c(1e9, 3e9), counts = TRUE))
  width <- diff(c(confint(fit, "cost", n_resamples = 200, seed = 1)))
  expect_equal(width / (qnorm(0.975) * sqrt(2 * 3 / 16 / 4e9)), 1, tolerance = 0.25)
})

test_that("with more columns than rows, a limit is given up with a warning", {
  fit <- kot_plugin(normal_points(10, 40), normal_points(10, 40, 2))
  expect_warning(
    limits <- confint(fit, seed = 1), "40 columns.*bias",
    class = "kernelot_warning_no_limit"
  )
  expect_identical(limits[, 1], c(cost = 0, w2 = 0))
})

test_that("a damaged fit is refused by print and summary", {
  fit <- kot_solve(setosa, versicolor)
  for (name in c("estimator", "w2", "data", "model", "settings", "diagnostics")) {
    expect_refusal(print(replace(fit, name, "lost")), "fit")
    expect_refusal(summary(replace(fit, name, "lost")), "fit")
  }
})
