# The warning about ties, and barycentres of tied samples. The C tests hold the rules.

weather <- function(dry, seed, n = 300) {
  withr::with_seed(seed, cbind(rain = rgamma(n, 2) * (runif(n) > dry)))
}
drier <- weather(0.7, 1)
wetter <- weather(0.3, 2)

test_that("one warning names the columns whose ties would have to be split", {
  x <- cbind(heat = normal_points(300, 1)[, 1], drier, snow = 0)
  y <- cbind(heat = normal_points(300, 1, 2)[, 1], wetter, snow = weather(0.6, 3)[, 1])
  expect_warning(fit <- kot_gaussian(x, y[, 3:1]), "columns \"rain\", \"snow\":",
    class = "kernelot_warning_ties"
  )
  expect_identical(fit$tied_columns, c(2, 3))
  expect_output(print(fit), "cannot split a tie")
  expect_warning(kot_plugin(c(drier), c(wetter)), "in column 1:")
})

test_that("workflows that use no map of the user's stay silent about ties", {
  expect_silent(quickly(kot_test)(drier, wetter, n_permutations = 3))
  expect_silent(kot_dist(list(drier, wetter), estimator = "gaussian"))
  expect_silent(kot_barycentre(list(drier, wetter), estimator = "plugin"))
  expect_silent(kot_compare(drier, wetter, estimators = "gaussian", n_splits = 1))
  expect_silent(confint(hushed(kot_gaussian(drier, wetter)), n_resamples = 2))
  expect_silent(quickly(kot_tune)(drier, wetter))
})

test_that("the barycentre of ties on a line is the mean of the quantiles", {
  centre <- kot_barycentre(list(drier, wetter), estimator = "plugin")
  expect_equal(sort(centre$points), (sort(drier) + sort(wetter)) / 2)
})

test_that("the default barycentre of two histograms costs a quarter of their transport", {
  heights <- list(dnorm(0:15, 3, 0.5), dnorm(0:15, 9, 2))
  centre <- hushed(kot_barycentre(list(0:15, 0:15 + 0.3), row_weights = heights, n_fill = 30))
  exact <- kot_plugin(0:15, 0:15 + 0.3, heights[[1]], heights[[2]])
  expect_equal(centre$cost, exact$cost / 4, tolerance = 0.05)
})

test_that("a test takes repeated rows for draws if told to", {
  twice <- normal_points(15, 2)[c(1:15, 1:15), ]
  cost <- function(...) quickly(kot_test)(twice, twice + 1, ..., n_permutations = 3, seed = 1)
  expect_false(identical(cost(rows = "draws")$permuted, cost()$permuted))
})
