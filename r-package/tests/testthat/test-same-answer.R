# Awkward inputs that must give the clean input's answer.

for (d in 1:3) {
  test_each(estimators, sprintf("a shift in %d-d, in any unit or origin", d), function(estimate) {
    problem <- shift_problem(d)
    # Few filling pairs keep the search quick.
    options <- if (identical(estimate, kot_solve)) list(n_fill = 32)
    fit_to <- function(change) do.call(estimate, c(lapply(problem, change), options))
    clean <- fit_to(identity)
    if (clean$estimator != "entropic") expect_equal(clean$w2, 0.5, tolerance = 0.01)
    for (unit in c(1e-6, 1e6)) {
      scaled <- fit_to(function(points) unit * points)
      expect_equal(scaled$w2 / unit, clean$w2, tolerance = 1e-5)
      expect_equal(kot_map(scaled) / unit, kot_map(clean), tolerance = 1e-3)
    }
    moved <- fit_to(function(points) points + 1e8)
    expect_equal(moved$w2, clean$w2, tolerance = 1e-4)
    expect_equal(kot_map(moved) - 1e8, kot_map(clean), tolerance = 1e-3)
  })
}

test_that("the workflows follow a change of unit and origin", {
  x <- normal_points(20, 2)
  y <- normal_points(20, 2, seed = 2) + 0.3
  workflows <- function(unit, origin = 0) {
    x <- unit * x + origin
    y <- unit * y + origin
    c(
      two_sample_functions$test(x, y) / unit^2,
      two_sample_functions$compare(x, y)$energy / unit,
      quickly(kot_dist)(list(x, y)) / unit,
      confint(quick_solve(x, y), "w2", n_resamples = 3, seed = 1) / unit
    )
  }
  clean <- workflows(1)
  expect_equal(workflows(1e-6), clean, tolerance = 1e-4)
  expect_equal(workflows(1e6), clean, tolerance = 1e-4)
  expect_equal(workflows(1, 1e8), clean, tolerance = 1e-4)
})

test_each(two_sample_functions, "integers, data frames and vectors count as doubles", function(f) {
  x <- round(10 * setosa[1:20, 1:2])
  y <- round(10 * versicolor[1:20, 1:2])
  rownames(x) <- rownames(y) <- NULL
  clean <- f(x, y)
  expect_identical(f(`storage.mode<-`(x, "integer"), as.data.frame(y)), clean)
  expect_identical(f(x[, 1], array(y[, 1])), f(matrix(x[, 1]), matrix(y[, 1])))
  skip_if_not_installed("tibble")
  expect_identical(f(tibble::as_tibble(x), tibble::as_tibble(y[, 2:1])), clean)
})

test_each(two_sample_functions, "columns of y are matched by name", function(f) {
  x <- setosa[1:20, ]
  y <- versicolor[1:20, ]
  expect_identical(f(x, y[, c(3, 1, 4, 2)]), f(x, y))
})

test_that("columns with other names go by position, unless a shared name says otherwise", {
  after <- `colnames<-`(versicolor, paste0("after", 1:4))
  fit <- kot_gaussian(setosa, after)
  expect_identical(fit$cost, kot_gaussian(setosa, versicolor)$cost)
  expect_identical(colnames(kot_map(fit)), colnames(after))
  colnames(after)[2] <- "Sepal.Length"
  expect_refusal(kot_gaussian(setosa, after), "input", "`y`", "Sepal.Width")
})

test_that("given filling pairs are matched by name too", {
  with_fill <- function(columns) {
    quick_solve(setosa, versicolor, fill = list(y = iris[51:74, columns], x = setosa[1:24, ]))$cost
  }
  expect_identical(with_fill(4:1), with_fill(1:4))
})

test_each(estimators, "weight 0 and the weights' scale change nothing", function(estimate) {
  x <- unname(setosa[1:30, 1:2])
  y <- unname(versicolor[1:30, 1:2])
  clean <- estimate(x, y)
  padded <- estimate(rbind(1e6, x), y, c(0, rep(7, 30)), rep(7, 30))
  expect_equal(padded$cost, clean$cost, tolerance = 1e-6)
  expect_equal(padded$settings, clean$settings)
  expect_equal(kot_map(padded, x), kot_map(clean, x), tolerance = 1e-5)
})

test_that("the workflows ignore a row of weight 0", {
  padded <- rbind(1e6, setosa)
  weights <- c(0, rep(7, 50))
  compare <- function(...) kot_compare(..., estimators = "gaussian", n_splits = 2, seed = 1)
  interval <- function(...) confint(kot_gaussian(...), seed = 1)
  expect_equal(compare(padded, versicolor, weights), compare(setosa, versicolor))
  expect_equal(interval(padded, versicolor, weights), interval(setosa, versicolor))
  expect_equal(
    kot_dist(list(padded, versicolor), estimator = "plugin", weights = list(weights, NULL)),
    kot_dist(list(setosa, versicolor), estimator = "plugin")
  )
})

fixed_estimators <- list(
  kernel = function(...) quick_solve(..., fill = list(x = setosa[1:24, ], y = versicolor[1:24, ])),
  plugin = kot_plugin,
  entropic = function(...) kot_entropic(..., epsilon = 1),
  gaussian = function(...) kot_gaussian(..., shrinkage = 0)
)

test_each(fixed_estimators, "weight 2 is a repeated row, in any order", function(estimate) {
  weights <- rep(1:2, 25)
  weighted <- estimate(setosa, versicolor, weights)
  repeated <- estimate(setosa[rep(1:50, weights), ], versicolor)
  shuffle <- withr::with_seed(1, sample(50))
  shuffled <- estimate(setosa[shuffle, ], versicolor[50:1, ], weights[shuffle])
  expect_equal(repeated$cost, weighted$cost, tolerance = 1e-6)
  expect_equal(shuffled$cost, weighted$cost, tolerance = 1e-6)
})
