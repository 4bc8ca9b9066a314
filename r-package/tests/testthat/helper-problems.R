setosa <- as.matrix(iris[1:50, 1:4])
versicolor <- as.matrix(iris[51:100, 1:4])

estimators <- list(
  kernel = kot_solve, plugin = kot_plugin, entropic = kot_entropic, gaussian = kot_gaussian
)

# Every parameter is given, so that no search runs, and the problem is small.
quick_options <- list(
  kernel = "gaussian", bandwidth = 1, lambda1 = 1e-3, lambda2 = 0.3, shrinkage = 0, n_fill = 24,
  blend = list(smooth = 1, correction = 1)
)

quickly <- function(f) function(...) do.call(f, c(list(...), quick_options))
quick_solve <- quickly(kot_solve)
quick_estimators <- replace(estimators, "kernel", list(quick_solve))

# Every function of two samples, made small and repeatable.
two_sample_functions <- c(quick_estimators, list(
  tune = function(...) kot_tune(..., n_fill = 12),
  energy = kot_energy_distance,
  test = function(...) quickly(kot_test)(..., n_permutations = 9, seed = 1)$permuted,
  compare = function(...) quickly(kot_compare)(..., n_splits = 1, seed = 1)
))

# Runs `body(f)` as one test for each of `functions`.
test_each <- function(functions, behaviour, body) {
  for (name in names(functions)) {
    test_that(paste0(name, ": ", behaviour), {
      body(functions[[name]])
    })
  }
}

normal_points <- function(n, d, seed = 1) withr::with_seed(seed, matrix(rnorm(n * d), n))

# y is x moved by a vector of length 0.5.
shift_problem <- function(d, n = 200) {
  x <- withr::with_seed(d, matrix(runif(n * d), n))
  shift <- list(0.5, c(0.3, 0.4), c(0.3, 0, 0.4))[[d]]
  list(x = x, y = sweep(x, 2, shift, "+"))
}

# For hard inputs, where a warning is allowed but not required.
hushed <- function(code) suppressWarnings(code, classes = "kernelot_warning")

# An error of this kind, whose message matches every pattern in `...`.
expect_refusal <- function(code, kind, ...) {
  error <- testthat::expect_error(code, class = paste0("kernelot_error_", kind))
  for (pattern in c(...)) testthat::expect_match(conditionMessage(error), pattern)
}

# Runs `f` in a new R process, with the package attached.
in_new_process <- function(f, ..., start = callr::r) {
  testthat::skip_if_not_installed("callr")
  environment(f) <- globalenv()
  start(function(f, ...) {
    library(kernelot)
    f(...)
  }, list(f, ...))
}

# Two types of cell, with so many of each.
typed_cells <- function(low, high, seed) {
  cells <- normal_points(low + high, 2, seed) / 2 + rep(c(0, 5), c(low, high))
  `colnames<-`(cells, c("a", "b"))
}
