# The option `scale`, in fits and in workflows. The C tests hold the fits' own identities.

units <- c(2^-14, 1, 2^17, 4)
in_units <- function(points) points * rep(units, each = nrow(points))
virginica <- as.matrix(iris[101:150, 1:4])
flowers <- list(setosa, versicolor, virginica)
spreads <- function(samples) {
  unname(sqrt(rowMeans(sapply(samples, function(points) diag(cov(points)) * 49 / 50))))
}
divided <- function(samples, scale) lapply(samples, function(points) sweep(points, 2, scale, "/"))

test_each(quick_estimators, "pooled scales undo the units, and settings repeat them", \(f) {
  plain <- f(setosa, versicolor, scale = TRUE)
  mixed <- f(in_units(setosa), in_units(versicolor), scale = TRUE)
  expect_equal(plain$settings$scale, spreads(flowers[1:2]))
  expect_equal(mixed$cost, plain$cost)
  expect_equal(kot_map(mixed), in_units(kot_map(plain)))
  again <- do.call(estimators[[mixed$estimator]], c(mixed$data, mixed$settings))
  expect_equal(again$cost, mixed$cost, tolerance = 1e-6)
})

test_that("scales go by name, FALSE is none, and bad ones are refused", {
  fit <- kot_gaussian(setosa, versicolor, scale = c(Petal.Width = 2, Sepal.Length = 3))
  expect_identical(fit$settings$scale, c(3, 1, 1, 2))
  expect_output(print(fit), "Scaled")
  expect_identical(kot_plugin(setosa, versicolor, scale = FALSE), kot_plugin(setosa, versicolor))
  expect_identical(kot_plugin(1:3, 4:6, scale = 1)$w2, 3)
  expect_equal(kot_settings(quickly(kot_tune)(setosa, versicolor, scale = 2))$scale, rep(2, 4))
  for (bad in list(NA, "sd", 0, 1:2, c(TRUE, FALSE), c(Petal = 1))) {
    expect_refusal(kot_gaussian(setosa, versicolor, scale = bad), "option", "`scale`")
    expect_refusal(kot_dist(flowers, estimator = "gaussian", scale = bad), "option", "`scale`")
  }
})

test_that("distances and barycentres pool one set of scales over all the samples", {
  scale <- spreads(flowers)
  expect_equal(
    kot_dist(flowers, estimator = "gaussian", scale = TRUE),
    kot_dist(divided(flowers, scale), estimator = "gaussian")
  )
  shifted <- list(setosa, setosa + 1) # whose distance is that of the means alone
  expect_equal(
    kot_dist(shifted, estimator = "plugin", scale = units),
    kot_dist(divided(shifted, units), estimator = "plugin")
  )
  centre <- kot_barycentre(flowers, estimator = "entropic", scale = TRUE)
  by_hand <- kot_barycentre(divided(flowers, scale), estimator = "entropic")
  expect_equal(centre$cost, by_hand$cost)
  expect_equal(divided(list(centre$points), scale)[[1]], by_hand$points, tolerance = 1e-6)
  expect_equal(centre$maps[[3]]$settings$scale, scale)
})

test_that("a test takes its scales from the pooled rows, whatever their groups", {
  test <- function(samples, ...) {
    quickly(kot_test)(samples[[1]], samples[[2]], ..., n_permutations = 5, seed = 1)
  }
  scale <- apply(rbind(setosa, versicolor), 2, sd) * sqrt(99 / 100)
  scaled <- expect_silent(test(lapply(flowers, in_units), scale = TRUE))
  parts <- c("statistic", "permuted", "p.value")
  expect_equal(scaled[parts], test(divided(flowers, scale))[parts], tolerance = 1e-4)
})

test_that("intervals, comparisons, explanations and plots keep to the fit's scales", {
  by_hand <- divided(flowers, spreads(flowers[1:2]))
  scaled <- quick_solve(setosa, versicolor, scale = TRUE)
  plain <- quick_solve(by_hand[[1]], by_hand[[2]])
  interval <- function(fit) confint(fit, n_resamples = 2, seed = 1)
  expect_equal(interval(scaled), interval(plain), tolerance = 1e-4)
  explained <- function(fit) kot_explain(fit, 19, seed = 1)
  expected <- explained(plain)
  expected$shift <- expected$shift * scaled$settings$scale # which is in the data's units
  expect_equal(explained(scaled), expected, tolerance = 1e-4, ignore_attr = "names")
  compared <- function(...) kot_compare(..., estimators = "gaussian", n_splits = 2, seed = 1)
  expect_equal(compared(setosa, versicolor, scale = TRUE), compared(by_hand[[1]], by_hand[[2]]))
  drawn <- function(fit) {
    view <- fit_view(fit, NULL, 100, NULL)
    abs(projected(view$y, view$axes))
  }
  expect_equal(drawn(scaled), drawn(plain))
})
