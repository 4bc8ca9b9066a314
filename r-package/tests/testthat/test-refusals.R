# Bad input, and what its error must name.

test_each(two_sample_functions, "a value that is not finite is located", function(f) {
  for (value in c(NA, NaN, Inf, -Inf)) {
    bad <- replace(unname(versicolor), cbind(7, 3), value)
    expect_refusal(f(bad, setosa), "input", "`x`", "row 7", "column 3")
    expect_refusal(f(setosa, bad), "input", "`y`", "row 7", "column 3")
  }
})

test_that("the place of a bad value is given as the user has it", {
  bad <- replace(versicolor, cbind(7, 3), NA)[, 4:1]
  place <- c("row 7 \\(\"57\"\\)", "column 2 \\(\"Petal.Length\"\\)")
  expect_refusal(kot_solve(setosa, bad), "input", place)
  expect_refusal(kot_dist(list(a = setosa, b = bad)), "input", "samples\\[\\[\"b\"\\]\\]", place)
})

test_each(two_sample_functions, "`na.action` drops incomplete rows", function(f) {
  x <- setosa[1:20, ]
  y <- versicolor[1:20, ]
  expect_identical(f(replace(x, 3, NA), y, na.action = na.omit), f(x[-3, ], y))
  expect_refusal(f(replace(x, 3, NA), y, na.action = "na.fail"), "input", "na.action")
})

test_that("`na.action` drops a row with its weight", {
  fit <- kot_gaussian(c(NA, 2:5), 1:3, c(1:4, NA), na.action = na.omit)
  expect_equal(fit$data$x_weights, 2:4 / 9)
})

test_each(two_sample_functions, "a column that is not numeric is named", function(f) {
  for (column in list(factor(1:50), letters[rep(1:25, 2)], 1:50 + 0i, Sys.Date() + 1:50)) {
    expect_refusal(f(setosa[, 1:2], data.frame(a = 1:50, odd = column)), "input", "`y`", "odd")
  }
  expect_refusal(f(as.matrix(iris), iris), "input", "`x`", "character")
  expect_refusal(f(iris$Species, 1:3), "input", "`x`", "factor")
  expect_refusal(f(iris3, setosa), "input", "`x`", "array")
  expect_refusal(f(list(1, 2), 1:3), "input", "`x`", "list")
})

test_each(two_sample_functions, "sizes that do not agree are both given", function(f) {
  expect_refusal(f(setosa, versicolor[, 1:3]), "input", "`y`", "3", "4")
  expect_refusal(f(setosa[0, ], versicolor), "input", "`x`")
  expect_refusal(f(setosa[, 0], versicolor[, 0]), "input", "`x`")
  expect_refusal(f(setosa), "input", "`y`")
})

weighted_functions <- two_sample_functions[names(two_sample_functions) != "test"]

test_each(weighted_functions, "bad weights are refused, and never recycled", function(f) {
  with_weights <- function(weights) f(setosa, versicolor, y_weights = weights)
  expect_refusal(with_weights(rep(1, 25)), "input", "y_weights", "25", "50")
  expect_refusal(with_weights(numeric()), "input", "y_weights", "0", "50")
  expect_refusal(with_weights(replace(rep(1, 50), 9, -1)), "input", "y_weights", "row 9")
  expect_refusal(with_weights(replace(rep(1, 50), 9, NA)), "input", "y_weights", "row 9")
  expect_refusal(with_weights(rep(0, 50)), "input", "y_weights")
  expect_refusal(with_weights(factor(1:50)), "input", "y_weights", "factor")
})

optioned_functions <- c(
  two_sample_functions[names(two_sample_functions) != "energy"],
  dist = function(x, y, ...) kot_dist(list(x, y), ...)
)

test_each(optioned_functions, "a misspelt option is named", function(f) {
  expect_refusal(f(setosa, versicolor, bandwith = 1), "option", "bandwith")
  expect_refusal(f(setosa, versicolor, control = list(thraeds = 1)), "option", "thraeds")
})

test_that("a bad value of an option is refused with the option's name", {
  bad_options <- list(
    bandwidth = -1, bandwidth = NaN, bandwidth = c(1, 2), bandwidth = "wide", bandwidth = numeric(),
    bandwidth = list(), lambda1 = NA, lambda2 = -0.5, n_fill = 2.5, kernel = "rbf", kernel = 1,
    method = NA_character_, tol = sum, max_iter = -2, seed = 1e20, verbose = "yes", fill = "grid",
    fill = list(setosa, setosa), control = 3, control = list(3), shrinkage = 2, n_fill = factor(9)
  )
  for (i in seq_along(bad_options)) {
    option <- bad_options[i]
    expect_refusal(do.call(kot_solve, c(list(setosa, versicolor), option)), "option", names(option))
  }
  expect_refusal(kot_solve(setosa, versicolor, kernel = "rbf"), "option", "matern52")
  expect_refusal(kot_solve(setosa, versicolor, lambda = 1), "option", "`lambda`", "lambda1")
  expect_refusal(kot_solve(setosa, versicolor, control = c(threads = 1)), "option", "list")
  expect_refusal(kot_test(setosa, versicolor, verbose = TRUE), "option", "verbose", "progress")
  expect_refusal(kot_entropic(setosa, versicolor, epsilon = -1), "option", "epsilon")
  expect_refusal(kot_tune(setosa, versicolor, NULL, NULL, 1), "option", "name")
  expect_refusal(kot_tune(setosa, versicolor, tol = 1, tol = 2), "option", "tol", "twice")
})

test_that("a size past a limit is refused with the memory it would need", {
  for (f in list(kot_solve, kot_tune, kot_test, kot_compare, optioned_functions$dist)) {
    expect_refusal(f(setosa, versicolor, n_fill = 1e6), "limit", "n_fill", "[GT]B")
  }
  expect_refusal(kot_solve(matrix(0, 2, 2e5), matrix(0, 2, 2e5)), "limit", "`x`", "100000")
})

test_that("the workflows name their own bad arguments", {
  fit <- kot_gaussian(setosa, versicolor)
  compare <- function(...) kot_compare(setosa, versicolor, ...)
  for (count in list(0, 2.5, NA, "9", 1:2, 1e12)) {
    expect_refusal(kot_test(setosa, versicolor, count), "option", "n_permutations")
    expect_refusal(confint(fit, n_resamples = count), "option", "n_resamples")
    expect_refusal(compare(n_splits = count), "option", "n_splits")
  }
  expect_refusal(kot_test(setosa, versicolor, seed = "a"), "option", "seed")
  expect_refusal(kot_test(setosa, versicolor, progress = NA), "option", "progress")
  expect_refusal(kot_test(setosa, versicolor, x_weights = 1:49), "input", "x_weights")
  expect_refusal(confint(fit, level = 95), "option", "level")
  expect_refusal(confint(fit, "gamma"), "option", "parm")
  expect_refusal(confint(fit, R = 100), "option", "`R`", "n_resamples")
  expect_refusal(compare(sizes = c(10, 49)), "option", "sizes", "33")
  expect_refusal(compare(n_test = 50), "option", "n_test", "49")
  expect_refusal(compare(estimators = "sinkhorn"), "option", "estimators", "entropic")
  expect_refusal(compare(options = list(epsilon = 1)), "option", "options")
  expect_refusal(compare(estimators = "plugin", bandwidth = 1), "option", "bandwidth")
  expect_refusal(kot_dist(list(setosa)), "input", "at least 2")
  expect_refusal(kot_dist(list(setosa, 1:3)), "input", "samples\\[\\[2\\]\\]", "1", "4")
  expect_refusal(kot_dist(list(1:3, 1:3), weights = list(1:3, 1:2)), "input", "weights\\[\\[2")
  expect_refusal(kot_dist(iris, "species"), "input", "group", "Species")
  expect_refusal(kot_dist(iris[1:4], 1:3), "input", "group", "3", "150")
  expect_refusal(kot_dist(iris[1:4]), "input", "group")
})
