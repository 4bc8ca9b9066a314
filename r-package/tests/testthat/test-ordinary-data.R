# Histograms, counts, shares, rain, and wide or sparse data. The C tests cover the fits in depth.
grid <- seq(-5, 5, 0.5)
one_mode <- round(200 * dnorm(grid, 0, 2))
two_modes <- round(100 * (dnorm(grid, -2, 0.5) + dnorm(grid, 2, 0.5)))
rain <- function(n, dry, seed) withr::with_seed(seed, rgamma(n, 0.8) * (runif(n) > dry))

test_each(quick_estimators, "images of shares sum to 1, within bounds", function(estimate) {
  shares <- function(seed, power) proportions(exp(normal_points(40, 4, seed))^power, 1)
  mapped <- hushed(kot_map(estimate(shares(1, 1), shares(2, 2), lower = 0.02), shares(3, 1)))
  expect_equal(rowSums(mapped), rep(1, 40))
  expect_identical(min(mapped), 0.02)
})

test_each(quick_estimators, "rain stays at or above 0", function(estimate) {
  expect_gte(min(kot_map(hushed(estimate(rain(200, 0.2, 1), rain(200, 0.6, 2))))), 0)
})

test_that("bounds go by position or by name, and return in the settings", {
  mapped <- function(...) kot_map(kot_gaussian(setosa, versicolor, ...))
  expected <- mapped()
  expected[, 2] <- pmin(expected[, 2], 3)
  expect_identical(mapped(upper = c(Inf, 3, Inf, Inf)), expected)
  expect_identical(mapped(upper = c(Sepal.Width = 3L)), expected)
  expect_identical(do.call(mapped, kot_gaussian(setosa, versicolor, upper = 3)$settings) == 3,
    mapped() >= 3
  )
  expect_refusal(mapped(lower = c(Width = 0)), "option", "`lower`", "Width")
  expect_refusal(mapped(lower = 1:3), "option", "`lower` has 3")
  expect_refusal(mapped(upper = "high"), "option", "`upper`")
})

test_that("a lost column is named, and sparse data draw no warning", {
  weather <- function(seed, spreads) {
    `colnames<-`(normal_points(60, 2, seed) %*% diag(spreads), c("pressure", "rain"))
  }
  expect_warning(kot_gaussian(weather(1, c(1e3, 1e-5)), weather(2, c(1e3, 3e-5))),
    "column 2 \\(\"rain\"\\).*Rescale",
    class = "kernelot_warning_scale"
  )
  genes <- function(seed) withr::with_seed(seed, matrix(rpois(30 * 300, 0.05), 30))
  expect_silent(kot_map(kot_gaussian(genes(1), genes(2)), genes(3)))
  expect_silent(kot_solve(t(1:2), t(1:2)))
})

test_that("a table is refused by name, and points in columns get a hint", {
  expect_refusal(kot_solve(table(mtcars$cyl), table(mtcars$gear)), "input", "`x` is a table")
  expect_refusal(kot_dist(list(1:3, b = table(mtcars$cyl))), "input", "b.*counts = TRUE")
  expect_identical(kot_plugin(c(4, 6, 8), 0, table(mtcars$cyl), counts = TRUE)$sampling$x_size, 32)
  expect_refusal(kot_solve(t(setosa), t(versicolor[1:40, ])), "input", "transpose")
  expect_refusal(kot_dist(list(t(setosa), t(versicolor[1:40, ]))), "input", "transpose")
  expect_refusal(kot_map(kot_gaussian(setosa, versicolor), t(unname(setosa))), "input", "transpose")
})

test_that("a fit says when it took rows for something other than draws", {
  expect_output(print(kot_plugin(grid, grid, one_mode, two_modes)), "x: histogram, y: histogram")
})

test_that("kot_test takes counts as their observations, and refuses a histogram", {
  test <- function(...) quickly(kot_test)(..., fill = "sobol", n_permutations = 99, seed = 1)
  counted <- test(grid, grid, x_weights = one_mode, y_weights = two_modes, counts = TRUE)
  listed <- test(rep(grid, one_mode), rep(grid, two_modes))
  expect_equal(counted$statistic, listed$statistic, tolerance = 1e-4)
  expect_gt(ks.test(counted$permuted, listed$permuted)$p.value, 0.05)
  frame <- data.frame(value = grid, n = c(one_mode, two_modes), group = rep(1:2, each = 21))
  by_formula <- kot_test(value ~ group, frame, 9, weights = n, counts = TRUE, n_fill = 24, seed = 1)
  expect_identical(by_formula$p.value, 0.1)
  expect_refusal(kot_test(value ~ group, frame, weights = n), "option", "`counts = TRUE`")
})

test_that("confint takes counts as their observations, and asks a histogram for them", {
  limits <- function(...) confint(kot_gaussian(...), "w2", n_resamples = 200, seed = 1)
  counted <- limits(grid, grid + 1, one_mode, two_modes, counts = TRUE)
  expected <- limits(rep(grid, one_mode), rep(grid + 1, two_modes))
  expect_lt(max(abs(counted - expected)), 0.1 * diff(c(expected)))
  expect_refusal(limits(grid, grid, one_mode, two_modes), "input", "`counts = TRUE`")
})

test_that("kot_compare draws observations from counts and histograms, and bounds every map", {
  energy <- function(...) {
    kot_compare(grid, grid, one_mode, two_modes, estimators = "plugin", seed = 1, ...)$energy
  }
  before <- kot_energy_distance(grid, grid, one_mode, two_modes)
  expect_lt(mean(energy(counts = TRUE)), before / 2)
  expect_lt(mean(energy()), before / 2)
  expect_gt(mean(energy(lower = 0)), before)
})

test_that("the workflows give repeated rows the answer without the repeats", {
  x <- normal_points(20, 3)
  y <- normal_points(20, 3, seed = 2)
  answers <- function(rows) {
    c(
      two_sample_functions$test(x[rows, ], y[rows, ]),
      kot_compare(x[rows, ], y[rows, ], estimators = "gaussian", seed = 1)$energy,
      confint(kot_plugin(x[rows, ], y[rows, ]), n_resamples = 3, seed = 1),
      kot_dist(list(x[rows, ], 2 * y[rows, ]), estimator = "plugin")
    )
  }
  expect_equal(answers(rep(1:20, 10)), answers(1:20))
})

test_that("the size of a group does not decide its place in kot_dist", {
  groups <- list(
    control = normal_points(300, 30), null = normal_points(25, 30, seed = 2),
    changed = normal_points(300, 30, seed = 3) + 2 / sqrt(30)
  )
  for (estimator in c("gaussian", "plugin")) {
    raw <- kot_dist(groups, estimator = estimator, debias = FALSE)
    expect_gt(raw[1], raw[2])
    expect_warning(distances <- kot_dist(groups, estimator = estimator), "30 columns")
    expect_lt(distances[1], 1.2)
    expect_equal(distances[2], 2, tolerance = 0.15)
  }
})

test_that("kot_dist keeps a shift between paired samples, and leaves histograms alone", {
  x <- normal_points(50, 10)
  expect_equal(c(kot_dist(list(x, x + 1), estimator = "plugin")), sqrt(10), tolerance = 0.03)
  distance <- kot_dist(list(grid, grid), estimator = "plugin", weights = list(one_mode, two_modes))
  expect_identical(c(distance), kot_plugin(grid, grid, one_mode, two_modes)$w2)
})

test_that("the stronger entropic rivals beat the default rule in kot_compare", {
  x <- normal_points(150, 4)
  y <- normal_points(150, 4, seed = 2) + 10
  rivals <- c("entropic", "held_out", "debiased")
  comparison <- kot_compare(x, y, estimators = rivals, n_splits = 2, seed = 1)
  energy <- tapply(comparison$energy, comparison$estimator, mean)
  expect_lt(max(energy[-1]), energy[[1]] / 2)
  expect_lt(energy[["debiased"]], energy[["held_out"]])
  withr::local_pdf(NULL)
  expect_identical(plot(comparison), comparison)
})
