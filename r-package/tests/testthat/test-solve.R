default_fit <- kot_solve(setosa, versicolor)

test_that("the arguments keep their published names and order", {
  expect_identical(names(formals(kot_solve))[1:19], c(
    "x", "y", "x_weights", "y_weights", "kernel", "bandwidth", "lambda1", "lambda2", "n_fill",
    "fill", "precondition", "method", "tol", "max_iter", "max_time", "start", "seed", "verbose",
    "control"
  ))
})

test_that("with no options, setosa is about 3.24 from versicolor", {
  expect_equal(default_fit$w2, 3.24, tolerance = 0.015)
  expect_equal(default_fit$w2, sqrt(2 * default_fit$cost))
  expect_true(default_fit$converged)
  expect_identical(default_fit$status, "converged")
  expect_identical(default_fit$format_version, 3L)
})

test_that("a fit is plain data, with tables as data frames", {
  types <- rapply(unclass(default_fit), typeof)
  expect_true(all(types %in% c("double", "integer", "logical", "character")))
  expect_s3_class(default_fit$history, "data.frame")
  expect_type(default_fit$history$method, "character")
  expect_identical(sum(default_fit$tuning$chosen), 1L)
  expect_identical(default_fit$data$x, setosa)
})

test_that("a fit's settings give the same fit without a search", {
  again <- do.call(kot_solve, c(list(setosa, versicolor), default_fit$settings))
  expect_equal(again$cost, default_fit$cost, tolerance = 1e-6)
  expect_equal(kot_map(again), kot_map(default_fit), tolerance = 1e-5)
  expect_identical(NROW(again$tuning), 0L)
})

test_each(quick_estimators, "the settings of any fit repeat it", function(estimate) {
  fit <- estimate(setosa, versicolor)
  again <- do.call(estimators[[fit$estimator]], c(list(setosa, versicolor), kot_settings(fit)))
  expect_equal(again$cost, fit$cost)
})

test_that("settings keep filling pairs that were given", {
  fit <- quick_solve(setosa, versicolor, fill = list(x = setosa[1:24, ], y = versicolor[1:24, ]))
  expect_equal(do.call(kot_solve, c(list(setosa, versicolor), fit$settings))$gamma, fit$gamma)
})

test_that("`start` takes a fit or its gamma", {
  cold <- quick_solve(setosa, versicolor)
  warm <- quick_solve(setosa, versicolor, start = cold)
  expect_identical(warm, quick_solve(setosa, versicolor, start = cold$gamma))
  expect_equal(warm$cost, cold$cost, tolerance = 1e-5)
  expect_refusal(quick_solve(setosa, versicolor, start = 1:3), "option", "start")
  expect_refusal(
    quick_solve(setosa, versicolor, start = kot_gaussian(setosa, versicolor)), "option", "start"
  )
})

test_that("a seed fixes the fit, and R's random stream is left alone", {
  withr::local_seed(1)
  before <- .Random.seed
  fit <- quick_solve(setosa, versicolor, seed = 7)
  expect_identical(.Random.seed, before)
  expect_identical(quick_solve(setosa, versicolor, seed = 7L), fit)
  expect_false(identical(quick_solve(setosa, versicolor, seed = 8)$gamma, fit$gamma))
})

test_that("options in `...` and `control` reach the core", {
  fit <- kot_solve(setosa, versicolor, n_fill = 12, shrinkage = 0.25, control = list(folds = 2))
  expect_identical(fit$settings$shrinkage, 0.25)
  expect_identical(fit$settings$control$folds, 2L)
})

test_that("every method reaches the same cost", {
  costs <- vapply(c("auto", "ipm", "ssn", "ssipm"), function(method) {
    quick_solve(setosa, versicolor, method = method)$cost
  }, 1)
  expect_lt(diff(range(costs)), 1e-4)
})

test_that("only `verbose` prints, a line or more for each iteration", {
  expect_silent(fit <- quick_solve(setosa, versicolor))
  lines <- capture.output(invisible(quick_solve(setosa, versicolor, verbose = TRUE)))
  expect_gte(length(lines), fit$iterations)
})

test_that("kot_tune finds the settings that kot_solve uses", {
  tuning <- kot_tune(setosa, versicolor)
  best <- kot_settings(tuning)
  searched <- c("kernel", "bandwidth", "lambda1", "lambda2")
  expect_s3_class(tuning, "data.frame")
  expect_identical(best[searched], default_fit$settings[searched])
  expect_identical(tuning$lambda2[tuning$chosen], best$lambda2)
  expect_equal(do.call(kot_solve, c(list(setosa, versicolor), best))$cost, default_fit$cost)
  expect_output(print(tuning), "Gaussian map scores")
  expect_refusal(kot_settings(iris), "input", "object")
})

test_that("kot_tune leaves a given parameter alone", {
  expect_true(all(kot_tune(setosa, versicolor, bandwidth = 0.7, n_fill = 12)$bandwidth == 0.7))
})
