all_workflows <- function(...) {
  list(
    quickly(kot_test)(setosa, versicolor, 59, seed = 1, ...),
    confint(quick_solve(setosa, versicolor), n_resamples = 5, seed = 1, ...),
    quickly(kot_dist)(iris, ...),
    quickly(kot_compare)(setosa, versicolor, n_splits = 2, seed = 1, ...),
    hushed(kot_align(iris, ...)),
    kot_barycentre(iris, estimator = "plugin", ...),
    withr::with_seed(1, list(quickly(kot_test)(setosa, versicolor, 3, ...), runif(1)))
  )
}
expected <- all_workflows(progress = FALSE)

local_plan <- function(strategy, frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future.apply")
  before <- future::plan(strategy, workers = 2)
  withr::defer(future::plan(before), frame)
}

# Makes the package believe that `packages` are not installed.
local_absent <- function(packages, frame = parent.frame()) {
  original <- kernelot:::is_installed
  replace_with <- function(f) utils::assignInNamespace("is_installed", f, "kernelot")
  replace_with(function(package) !package %in% packages && original(package))
  withr::defer(replace_with(original), frame)
}

threads_in_task <- function(input) {
  c(pid = Sys.getpid(), core = as.integer(Sys.getenv("OMP_THREAD_LIMIT")))
}
environment(threads_in_task) <- globalenv()

test_that("two worker processes give the same results, warnings and errors", {
  local_plan(future::multisession)
  expect_identical(all_workflows(progress = FALSE), expected)
  expect_warning(quickly(kot_dist)(iris, max_iter = 1), class = "kernelot_warning_not_converged")
  expect_refusal(kot_dist(iris, bandwith = 1), "option", "bandwith")

  seen <- do.call(rbind, run_tasks(1:2, threads_in_task, unit = "tasks", progress = FALSE))
  expect_length(setdiff(seen[, "pid"], Sys.getpid()), 2)
  expect_true(all(seen[, "core"] == 1))

  # The plain bar sends the tasks in other batches.
  local_absent("progressr")
  capture.output(batched <- all_workflows(progress = TRUE), type = "message")
  expect_identical(batched, expected)
})

test_that("future's limit on globals is lifted for the tasks alone", {
  limit <- function() getOption("future.globals.maxSize")
  expect_identical(without_globals_limit(limit()), Inf)
  expect_null(limit())
  withr::local_options(future.globals.maxSize = 1e6)
  expect_identical(without_globals_limit(limit()), 1e6)
})

test_that("forked workers give the same results", {
  skip_on_os("windows")
  local_plan(future::multicore)
  expect_identical(all_workflows(progress = FALSE), expected)
})

test_that("without future or progressr the results are the same, with a plain bar", {
  local_absent(c("future.apply", "progressr"))
  bar <- capture.output(results <- all_workflows(progress = TRUE), type = "message")
  expect_identical(results, expected)
  expect_match(bar, "100%", all = FALSE)
  expect_length(capture.output(invisible(quickly(kot_dist)(iris)), type = "message"), 0)
})

test_that("progressr hears of every task once", {
  skip_if_not_installed("progressr")
  steps <- 0
  count <- function(condition) steps <<- steps + identical(condition$type, "update")
  progressr::with_progress(
    withCallingHandlers(kot_dist(as.list(1:7), NULL, "plugin", progress = TRUE),
      progression = count
    ),
    handlers = progressr::handler_void(), enable = TRUE
  )
  expect_identical(steps, 3) # chunks of the 21 pairs
})

test_that("pairs in chunks get their own fits, corrections and count of warnings", {
  groups <- withr::with_seed(1, lapply(c(30, 2, 60, 120, 40), function(n) matrix(rexp(2 * n), n)))
  each_pair <- function(measure) {
    c(utils::combn(groups, 2, function(two) measure(two[[1]], two[[2]])))
  }
  expect_identical(
    c(hushed(quickly(kot_dist)(groups, debias = FALSE))),
    each_pair(function(x, y) {
      hushed(if (mean(x[, 1]) < mean(y[, 1])) quick_solve(x, y) else quick_solve(y, x))$w2
    })
  )
  expect_identical(
    c(hushed(quickly(kot_dist)(groups))),
    each_pair(function(x, y) hushed(quickly(kot_dist)(list(x, y))))
  )
  groups[[5]][1] <- 1e6
  for (progress in c(FALSE, TRUE)) {
    capture.output(type = "message", expect_warning(
      kot_dist(groups, estimator = "gaussian", debias = FALSE, progress = progress), "4 of 10 pairs"
    ))
  }
})

test_that("large samples are fitted a pair at a time", {
  expect_identical(chunk_size(list(list(points = matrix(0, 2^15, 16)))), 1)
})

test_that("progressr hears nothing with progress = FALSE", {
  skip_if_not_installed("progressr")
  heard <- 0
  count <- function(condition) heard <<- heard + 1
  progressr::with_progress(
    withCallingHandlers(quickly(kot_dist)(iris, progress = FALSE), progression = count),
    handlers = progressr::handler_void(), enable = TRUE
  )
  expect_identical(heard, 0)
})

test_that("without_progress() silences progress", {
  skip_if_not_installed("progressr")
  shown <- capture.output(type = "message", {
    result <- progressr::without_progress(quickly(kot_dist)(iris, progress = TRUE))
  })
  expect_identical(result, expected[[3]])
  expect_length(shown, 0)
})

test_that("progress shows when progressr is installed but not set up", {
  skip_if_not_installed("progressr")
  bar <- capture.output(result <- quickly(kot_dist)(iris, progress = TRUE), type = "message")
  expect_identical(result, expected[[3]])
  expect_match(bar, "%", all = FALSE)
})

test_that("a task's seed gives the state that set.seed() gives", {
  withr::local_preserve_seed()
  largest <- .Machine$integer.max
  for (seed in c(0L, 1L, -1L, 4711L, largest, -largest, -868719348L)) {
    set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
    expect_identical(expect_silent(seeded_state(seed))[-1], .Random.seed[-1])
    expect_identical(with_seed(seed, c(sample(99), rnorm(1))), c(sample(99), rnorm(1)))
  }
  expect_true(anyNA(seeded_state(-868719348L)))
})

test_that("seeded work keeps the second normal of a Box-Muller pair", {
  normal_after <- function(code) {
    withr::with_seed(1, .rng_normal_kind = "Box-Muller", {
      rnorm(1)
      force(code)
      rnorm(1)
    })
  }
  fit <- quick_solve(setosa, versicolor)
  untouched <- normal_after(NULL)
  expect_identical(normal_after(quickly(kot_test)(setosa, versicolor, 3, seed = 1)), untouched)
  expect_identical(normal_after(confint(fit, n_resamples = 2, seed = 1)), untouched)
  expect_identical(
    normal_after(quickly(kot_compare)(setosa, versicolor, n_splits = 2, seed = 1)), untouched
  )
})
