estimators <- list(kot_solve, kot_plugin, kot_entropic, kot_gaussian)
x <- as.matrix(iris[1:24, 1:2])
y <- as.matrix(iris[51:74, 1:2])

test_that("a fit's data and settings give it again, with its units", {
  unit <- list(x = rep(letters[1:4], 6), y = rep(letters[3:8], 4))
  for (estimator in estimators) {
    fit <- estimator(x, y, unit = unit)
    again <- do.call(estimator, c(fit$data, fit$settings))
    expect_identical(again$data$y_units, fit$data$y_units)
    expect_equal(again[c("cost", "cost_se")], fit[c("cost", "cost_se")], tolerance = 1e-6)
  }
  expect_error(kot_gaussian(x, y, x_units = unit$x), "both", class = "kernelot_error_input")
  expect_error(do.call(kot_gaussian, c(fit$data, list(unit = unit))), "either `unit`")
  expect_error(kot_gaussian(. ~ Species, iris[1:100, ], x_units = 1), "with a formula")
})

test_that("every estimator takes `rows` at its word", {
  for (estimator in estimators) {
    for (rows in c("draws", "counts", "histogram", "copies")) {
      expect_identical(estimator(x[, 1], y[, 1], rows = rows)$sampling$x_rows, rows)
    }
  }
})

test_that("glance has the cost's standard error, and NA for a fit without one", {
  skip_if_not_installed("generics")
  fit <- kot_gaussian(x, y, debias = TRUE)
  expect_true(as.logical(fit$settings$debias))
  expect_identical(generics::glance(replace(fit, "cost_se", 0.25))$cost_se, 0.25)
  fit$cost_se <- NULL
  expect_identical(generics::glance(fit)$cost_se, NA_real_)
})
