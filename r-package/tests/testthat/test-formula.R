two_species <- droplevels(iris[1:100, ])

test_that("a formula gives the fit of its two groups, the first level as source", {
  by_formula <- kot_solve(cbind(Sepal.Length, Petal.Width) ~ Species,
    data = iris, subset = Species != "virginica", n_fill = 12
  )
  direct <- kot_solve(setosa[, c(1, 4)], versicolor[, c(1, 4)], n_fill = 12)
  expect_identical(by_formula$gamma, direct$gamma)
  expect_identical(kot_map(by_formula, iris[1:3, ]), kot_map(direct, iris[1:3, ]))
  expect_output(print(by_formula), "50 \\(setosa\\) to 50 \\(versicolor\\)")
})

test_that("kot_test takes a formula", {
  by_formula <- kot_test(. ~ Species, iris, 9, subset = 1:100, n_fill = 12, seed = 1)
  direct <- kot_test(setosa, versicolor, 9, n_fill = 12, seed = 1)
  expect_identical(by_formula$permuted, direct$permuted)
  expect_match(by_formula$data.name, "Petal.Width by Species")
})

test_that("`subset` and `weights` are found in the data, even through a wrapper", {
  wrapper <- function(...) kot_gaussian(...)
  least <- 3
  fit <- wrapper(. ~ Species, two_species, subset = Sepal.Width > least, weights = Petal.Width)
  x <- setosa[setosa[, 2] > 3, ]
  y <- versicolor[versicolor[, 2] > 3, ]
  expect_identical(fit$cost, kot_gaussian(x[, 1:3], y[, 1:3], x[, 4], y[, 4])$cost)
})

test_that("variables and matrices can come from the formula's environment", {
  pooled <- rbind(setosa, versicolor)
  group <- rep(1:2, each = 50)
  expect_identical(kot_map(kot_gaussian(pooled ~ group)), kot_map(kot_gaussian(setosa, versicolor)))
})

test_that("incomplete rows follow `na.action`, and the fit says how many went", {
  holed <- two_species
  holed$Sepal.Width[2] <- NA
  holed$Species[60] <- NA
  fit <- kot_gaussian(. ~ Species, holed)
  expect_identical(fit$cost, kot_gaussian(setosa[-2, ], versicolor[-10, ])$cost)
  expect_output(print(fit), "2 with missing values")
  expect_refusal(kot_gaussian(. ~ Species, holed, na.action = na.fail), "input", "missing values")
  expect_refusal(kot_gaussian(. ~ Species, holed, na.action = na.pass), "input", "row 60")
})

test_that("new data go through the formula's transformations, with the fit's constants", {
  fit <- local({
    cofactor <- 5
    kot_gaussian(cbind(asinh(Sepal.Length / cofactor), scale(Sepal.Width)) ~ Species, two_species)
  })
  expect_equal(kot_map(fit, iris[3:4, ]), kot_map(fit)[3:4, ])
  expect_refusal(kot_map(fit, iris[3:4, 3:4]), "input", "newdata", "Sepal.Length")
})

test_that("a formula that cannot mean two numeric samples is refused", {
  solve <- function(formula, ...) kot_gaussian(formula, two_species, ...)
  expect_refusal(solve(cbind(Sepal.Length, Species) ~ Species), "input", "Species", "factor")
  expect_refusal(kot_solve(. ~ Species, iris), "input", "3", "virginica", "subset")
  expect_refusal(solve(~Species), "input", "cbind")
  expect_refusal(solve(Sepal.Length + Sepal.Width ~ Species), "input", "cbind")
  expect_refusal(solve(Sepal.Length ~ Species + Petal.Width), "input", "one grouping")
  expect_refusal(solve(Sepal.Lenth ~ Species), "input", "Sepal.Lenth")
  expect_refusal(solve(. ~ Species, weights = 1:2), "input", "weights", "2", "100")
  expect_refusal(solve(. ~ Species, subset = c(TRUE, FALSE)), "input", "subset", "2", "100")
  expect_refusal(solve(. ~ Species, subset = 90:110), "input", "subset")
  expect_refusal(solve(. ~ Species, x_weights = 1:50), "input", "`weights`")
  expect_refusal(kot_solve(setosa, versicolor, weights = 1:50), "input", "x_weights")
  expect_refusal(kot_solve(setosa, versicolor, subset = 1:5), "input", "subset", "formula")
})
