# Hard inputs that must still give a sound answer. The entropic cost is blurred by design, so it is
# only asked to be finite.
searching <- replace(estimators, "kernel", list(function(...) kot_solve(..., n_fill = 32)))
sharp <- searching[names(searching) != "entropic"]

test_each(sharp, "a sample is at distance 0 from itself", function(estimate) {
  for (d in 1:3) {
    x <- shift_problem(d, 60)$x
    expect_lt(estimate(x, x)$w2, 0.01)
    expect_lt(estimate(x, x + 1e-6 * normal_points(60, d))$w2, 0.01)
  }
})

test_each(sharp, "normal quantiles are as far apart as their spreads", function(estimate) {
  x <- qnorm(ppoints(100))
  spreads <- seq(0.5, 1.5, 0.25)
  distances <- vapply(spreads, function(s) estimate(x, s * x)$w2, 1)
  expect_lt(max(abs(distances - abs(1 - spreads))), 0.03)
  expect_identical(spreads[which.min(distances)], 1)
})

test_each(searching, "single points, alone or repeated, give the exact answer", function(estimate) {
  for (d in 1:3) {
    for (rows in c(1, 10)) {
      fit <- hushed(estimate(matrix(1, rows, d), matrix(3, rows, d)))
      expect_equal(fit$w2, 2 * sqrt(d), tolerance = 1e-6)
      expect_equal(kot_map(fit), matrix(3, rows, d), tolerance = 1e-6)
    }
  }
})

degenerate <- local({
  x <- normal_points(30, 2)
  counts <- withr::with_seed(1, matrix(rpois(60, 1), 30))
  wide <- normal_points(6, 15)
  list(constant = cbind(x, 5), copied = cbind(x, x[, 1]), wide = wide, tied = counts)
})

test_each(searching, "a shift of degenerate data is found", function(estimate) {
  for (x in degenerate) {
    fit <- hushed(estimate(x, x + 1))
    expect_true(is.finite(fit$cost) && all(is.finite(kot_map(fit))))
    if (fit$estimator != "entropic") expect_equal(fit$w2, sqrt(ncol(x)), tolerance = 0.02)
  }
})

test_that("the workflows give finite answers on degenerate data", {
  for (x in c(degenerate, list(matrix(1, 8, 2), normal_points(2, 1)))) {
    results <- hushed(c(
      two_sample_functions$test(x, x + 1), two_sample_functions$compare(x, x + 1)$energy,
      quickly(kot_dist)(list(x, x + 1)), confint(quick_solve(x, x + 1), n_resamples = 2, seed = 1)
    ))
    expect_true(all(is.finite(results)))
  }
})

test_that("with one point a side, a workflow answers or says why it cannot", {
  expect_identical(hushed(kot_test(1, 2, 9))$p.value, 1)
  expect_equal(c(hushed(kot_dist(list(1, 3, 7)))), c(2, 6, 4))
  expect_refusal(kot_compare(1, 1:5), "input", "`x` has one row")
  expect_refusal(confint(kot_gaussian(1:5, 1)), "input", "`y` has one row")
})

test_each(searching, "swapping samples of unequal size changes w2 by under 5%", function(estimate) {
  for (sizes in list(c(10, 15), c(2, 200))) {
    for (d in 1:3) {
      x <- normal_points(sizes[1], d)
      y <- normal_points(sizes[2], d, seed = 2) + 2
      expect_equal(hushed(estimate(x, y))$w2, hushed(estimate(y, x))$w2, tolerance = 0.05)
    }
  }
})

test_that("the workflows take samples of unequal size", {
  x <- normal_points(2, 2) + 6
  y <- normal_points(200, 2, seed = 2)
  expect_identical(hushed(quickly(kot_test)(x, y, 19, seed = 1))$p.value, 0.05)
  expect_identical(nrow(hushed(two_sample_functions$compare(y, x))), 4L)
})

test_that("a wild row or heavy skew brings a warning with a remedy", {
  problem <- shift_problem(2, 60)
  wild <- rbind(problem$x, 1e8)
  skewed <- exp(3 * normal_points(200, 2))
  hushed({
    for (f in two_sample_functions[!names(two_sample_functions) %in% c("energy", "plugin")]) {
      expect_warning(f(wild, problem$y), "row 61", class = "kernelot_warning_outlier")
    }
    expect_warning(quickly(kot_dist)(list(a = problem$y, b = wild)), "samples\\[\\[\"b")
    expect_warning(quick_solve(skewed, 2 * skewed), "log|asinh", class = "kernelot_warning")
  })
})

test_that("the plug-in cost stays exact beside a wild row", {
  x <- c(normal_points(30, 1), 1e8)
  y <- c(normal_points(31, 1, seed = 2))
  fit <- kot_plugin(x, y)
  expect_equal(fit$cost, mean((sort(x) - sort(y))^2) / 2, tolerance = 1e-12)
  expect_equal(c(kot_map(fit)), sort(y)[rank(x)])
})

test_that("a bandwidth that makes K the identity is solved, and called uninformative", {
  expect_warning(
    fit <- kot_solve(normal_points(40, 5), normal_points(40, 5, 2),
      bandwidth = 1e-4, n_fill = 24, blend = list(correction = 1)
    ),
    "bandwidth",
    class = "kernelot_warning_uninformative"
  )
  expect_true(fit$converged)
  expect_output(print(fit), "not informative")
})

test_that("a limit on iterations or time gives the best iterate, its status and a warning", {
  for (limit in list(list(max_iter = 1), list(max_time = 1e-9))) {
    for (estimate in quick_estimators[c("kernel", "entropic")]) {
      expect_warning(
        fit <- do.call(estimate, c(list(setosa, versicolor), limit)), names(limit),
        class = "kernelot_warning_not_converged"
      )
      expect_false(fit$converged)
      expect_identical(fit$status, names(limit))
      expect_true(all(is.finite(kot_map(fit))))
    }
  }
})

test_that("an unfinished solve that the map does not use is no cause for doubt", {
  x <- normal_points(40, 2)
  expect_silent(fit <- kot_solve(x, 2 * x + 1, max_iter = 1))
  expect_identical(kot_map(fit), kot_map(kot_solve(x, 2 * x + 1)))
  expect_false(any(grepl("converged", capture.output(print(fit)))))
})

test_that("a workflow warns once of all its unconverged fits", {
  unsolved <- "kernelot_warning_not_converged"
  expect_warning(quickly(kot_dist)(iris, max_iter = 1), "in 3 of 3 pairs", class = unsolved)
  expect_warning(quickly(kot_test)(setosa, versicolor, 4, max_iter = 1), "5 of 5", class = unsolved)
})
