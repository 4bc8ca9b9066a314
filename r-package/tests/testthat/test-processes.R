# The package among processes: saved fits, forks, signals and the garbage collector.
fits <- lapply(quick_estimators, function(estimate) estimate(setosa, versicolor))

test_that("a saved fit gives the identical map in a new process", {
  file <- withr::local_tempfile()
  saveRDS(fits, file)
  maps <- in_new_process(function(file, x) lapply(readRDS(file), kot_map, x), file, setosa)
  expect_identical(maps, lapply(fits, kot_map, setosa))
})

test_that("fits saved in every format still give their maps, and their settings a fit", {
  for (version in 1:3) {
    saved <- readRDS(test_path("fixtures", sprintf("format-%d.rds", version)))
    expect_setequal(vapply(saved$cases, function(case) case$fit$estimator, ""), names(estimators))
    for (case in saved$cases) {
      expect_identical(case$fit$format_version, version)
      expect_equal(kot_map(case$fit, saved$x), case$forward, tolerance = 1e-10)
      # The inverse of a convex potential's map is found by iteration.
      expect_equal(kot_map(case$fit, saved$y, "inverse"), case$inverse,
        tolerance = if (is.null(case$fit$model$pieces)) 1e-10 else 1e-7
      )
      expect_equal(kot_potential(case$fit, saved$x), case$potential, tolerance = 1e-10)
      expect_output(print(summary(case$fit)), "optimal transport")
    }
    first <- saved$cases[[1]]$fit
    refit <- do.call(kot_solve, c(first$data, first$settings))
    expect_equal(refit$w2, first$w2, tolerance = 0.01)
  }
})

test_that("a forked worker maps and solves after its parent has used threads", {
  skip_on_os("windows")
  many <- setosa[rep(1:50, 400), ]
  work <- function() list(kot_map(fits$kernel, many), quick_solve(many[1:1000, ], versicolor)$cost)
  expected <- work()
  job <- parallel::mcparallel(work())
  result <- parallel::mccollect(job, wait = FALSE, timeout = 60)
  if (is.null(result)) tools::pskill(job$pid, tools::SIGKILL)
  expect_identical(result[[1]], expected)
})

# Each job stays in C for much longer than the wait before the signal. Were the interrupt an error,
# try() would swallow it and the job would count as finished.
long_jobs <- function(folder) {
  x <- matrix(sin(1:9000), 3000)
  y <- exp(x[3000:1, 3:1])
  many <- x[rep(1:3000, 200), ]
  fit <- kot_entropic(x[1:10, ], y[rep(1:3000, 20), ], epsilon = 1)
  jobs <- list(
    solve = function() {
      kot_solve(x, y, bandwidth = 1, lambda1 = 1e-3, lambda2 = 0.1, n_fill = 1500, method = "ssipm")
    },
    search = function() kot_tune(x, y, n_fill = 1000, control = list(folds = 20)),
    test = function() kot_test(x[1:100, ], y[1:100, ], 999, n_fill = 500),
    compare = function() kot_compare(x, y, n_fill = 1000, n_splits = 100),
    entropic = function() kot_entropic(x, y, epsilon = 1e-5, tol = 1e-14, max_iter = 1e9),
    map = function() kot_map(fit, many)
  )
  vapply(names(jobs), function(name) {
    ending <- tryCatch(interrupt = function(condition) "interrupted", {
      file.create(file.path(folder, name))
      try(jobs[[name]](), silent = TRUE)
      "finished"
    })
    paste(ending, kot_gaussian(0:1, 2:3)$w2)
  }, "")
}

test_that("SIGINT ends a fit, a search or a workflow as an interrupt, and the next call works", {
  skip_on_cran()
  skip_on_os("windows")
  folder <- withr::local_tempdir()
  child <- in_new_process(long_jobs, folder, start = callr::r_bg)
  withr::defer(child$kill())
  jobs <- c("solve", "search", "test", "compare", "entropic", "map")
  deadline <- Sys.time() + 120
  for (job in jobs) {
    while (!file.exists(file.path(folder, job)) && Sys.time() < deadline) Sys.sleep(0.02)
    Sys.sleep(0.4)
    child$interrupt()
  }
  child$wait(60000)
  expect_identical(child$get_result(), stats::setNames(rep("interrupted 2", length(jobs)), jobs))
})

# What handlers and options see of Ctrl-C during work without end. A shell sends it.
meet_interrupts <- function(in_core) {
  many <- matrix(sin(1:2e6), ncol = 2)
  work <- function() {
    on.exit(note("exit"))
    command <- paste("sleep 0.3; kill -INT", Sys.getpid())
    callr::process$new("sh", c("-c", command), cleanup = FALSE)
    if (in_core) kot_energy_distance(many, many) else repeat sum(1)
  }
  seen <- character()
  note <- function(event) seen <<- c(seen, event)
  caught <- function(code) tryCatch(code, interrupt = function(condition) note("caught"))

  options(error = quote(quit(status = 3)))
  caught(work())
  options(interrupt = function() note("option"))
  caught(withCallingHandlers(work(), interrupt = function(condition) {
    note(paste("handler", kot_gaussian(0:1, 2:3)$w2))
  }))
  tryCatch(error = function(condition) note("went on"), {
    withCallingHandlers(work(), interrupt = function(condition) {
      setTimeLimit(elapsed = 0.1, transient = TRUE)
      invokeRestart("resume")
    })
  })
  withRestarts(work(), abort = function() note("unhandled"))
  seen
}

test_that("Ctrl-C meets handlers, restarts and options as it does in an R loop", {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_on_os("windows")
  seen <- function(in_core) {
    script <- withr::local_tempfile(lines = c(
      "library(kernelot)", "meet <-", deparse(meet_interrupts), sprintf("cat(meet(%s))", in_core)
    ))
    callr::rscript(script, show = FALSE, timeout = 60)$stdout
  }
  in_loop <- seen(FALSE)
  expect_identical(in_loop, "exit caught handler 2 exit caught exit went on option exit unhandled")
  expect_identical(seen(TRUE), in_loop)
})

test_that("a time limit set in R ends a call with R's own error", {
  many <- normal_points(3e5, 2)
  limited <- function() {
    setTimeLimit(elapsed = 0.3, transient = TRUE)
    on.exit(setTimeLimit())
    kot_energy_distance(many, many)
  }
  expect_error(limited(), "time limit")
})

# Collections are slow, so only the calls into C run under torture, in a process with a small heap.
under_torture <- function(options) {
  glue <- asNamespace("kernelot")
  x <- list(matrix(sin(1:16), 8), NULL)
  y <- list(matrix(cos(1:16), 8), as.double(1:8))
  fields <- glue$flatten_fields(options)
  fit <- glue$fit_fields(do.call(kot_solve, c(list(x[[1]], y[[1]]), options)))
  none <- matrix(0, 0, 0)
  calls <- list(
    list(glue$c_estimate, 0L, x, y, fields, FALSE),
    list(glue$c_estimate, 0L, x, y, c(fields, max_iter = 1), TRUE),
    list(glue$c_estimate, 1L, x, y, list(misspelt = 1), FALSE),
    list(glue$c_workflow, list(samples = list(x, y), names = c("x", "y"), options = fields)),
    list(glue$c_tune, x, y, list(n_fill = 4), FALSE),
    list(glue$c_energy_distance, x, y),
    list(glue$c_map, fit, x[[1]], none, FALSE, 1),
    list(glue$c_potential, fit, y[[1]], none, TRUE),
    list(glue$c_slack, fit, x[[1]], y[[1]], none),
    list(glue$c_map, fit[-1], x[[1]], none, FALSE, 1)
  )
  run <- function(arguments, torture) {
    gctorture(torture)
    on.exit(gctorture(FALSE))
    do.call(.Call, arguments)
  }
  invisible(compiler::enableJIT(0))
  list(calm = lapply(calls, run, FALSE), tortured = lapply(calls, run, TRUE))
}

test_that("the glue gives the same results under gctorture", {
  skip_on_cran()
  results <- in_new_process(under_torture, quick_options)
  expect_identical(results$tortured, results$calm)
})
