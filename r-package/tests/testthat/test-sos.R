setosa <- iris[1:50, 1:4] / 8
versicolor <- iris[51:100, 1:4] / 8
narrow_sos <- function(...) {
  suppressWarnings(kot_sos(...), classes = "kernelot_warning_uninformative")
}

test_that("paper = TRUE has the paper's settings, which give the same fit when passed back", {
  fit <- narrow_sos(setosa, versicolor, paper = TRUE)
  expect_equal(
    fit$settings[c("bandwidth", "lambda1", "lambda2", "n_fill", "fill", "precondition")],
    list(
      bandwidth = 0.05, lambda1 = 1 / 50, lambda2 = 1 / sqrt(50), n_fill = 50L, fill = "sobol",
      precondition = "none"
    )
  )
  expect_lte(fit$residual, 5e-3)
  expect_true(all(fit$history$method %in% c("ssn", "eg")))
  again <- c(list(setosa, versicolor), fit$settings)
  expect_identical(do.call(narrow_sos, again), fit)
  expect_identical(suppressWarnings(do.call(kot_solve, again)), fit)
})

test_that("kot_sos takes a formula, whose subset and weights are looked up in the data", {
  least <- 4.5
  fit <- kot_sos(cbind(Petal.Length, Petal.Width) ~ Species, iris,
    subset = Species != "setosa" & Sepal.Length > least, weights = Sepal.Width,
    bandwidth = 1.5, lambda2 = 0.05, n_fill = 40, tol = 1e-10
  )
  expect_equal(fit$data$x_weights, proportions(iris$Sepal.Width[51:100]))
  expect_identical(fit$history$method[c(1, fit$iterations)], c("smoothed", "ssn"))
  expect_false(anyNA(fit$history$residual))
})

test_that("kot_sos names a bad argument", {
  expect_error(kot_sos(setosa), "`y` is missing")
  expect_error(kot_sos(setosa, versicolor, structure = "learned"), "`structure`")
  expect_error(kot_sos(setosa, versicolor, paper = "yes"), "`paper`")
  expect_error(kot_sos(setosa, versicolor, control = 1), "`control`")
  expect_error(kot_sos(setosa, versicolor, method = "smoothed"), "`method`")
})
