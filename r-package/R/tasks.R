# Runs a workflow's independent tasks under the user's future::plan(), with progress.

is_installed <- function(package) requireNamespace(package, quietly = TRUE)

# Like lapply(). `task` is a function of the package and `...` holds all it needs, so that no
# environment travels to a worker. Each kind of warning is raised once, counted in `unit`.
run_tasks <- function(inputs, task, ..., unit, progress) {
  progress <- check_flag(progress, "progress")
  shared <- list(...)
  results <- keeping_random_state({
    if (!progress) {
      run_batch(inputs, task, shared)
    } else if (is_installed("progressr")) {
      run_with_progressr(inputs, task, shared)
    } else {
      run_with_bar(inputs, task, shared)
    }
  })
  raise_noted(results, unit)
}

# The value of `code`, with the package's warnings noted instead of raised, one of each kind.
noting_warnings <- function(code) {
  warnings <- character()
  value <- withCallingHandlers(code, kernelot_warning = function(w) {
    warnings[w$kind] <<- conditionMessage(w)
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = warnings)
}

# The values of many such results.
raise_noted <- function(results, unit) {
  warnings <- unlist(lapply(results, `[[`, "warnings"))
  for (kind in unique(names(warnings))) {
    caution(kind, sprintf(
      "in %d of %d %s: %s", sum(names(warnings) == kind), length(results), unit, warnings[[kind]]
    ))
  }
  lapply(results, `[[`, "value")
}

run_with_progressr <- function(inputs, task, shared) {
  run <- function() run_batch(inputs, task, shared, progressr::progressor(length(inputs)))
  if (progressr_is_listening()) run() else progressr::with_progress(run(), enable = TRUE)
}

# Whether the user has said what is to become of progress, even that it is to be dropped.
progressr_is_listening <- function() {
  callers <- lapply(seq_len(sys.nframe()), sys.function)
  isTRUE(progressr::handlers(global = NA)) ||
    any(vapply(callers, identical, NA, progressr::with_progress)) ||
    any(vapply(callers, identical, NA, progressr::without_progress))
}

# Workers cannot move a plain bar, so it moves between batches of one task a worker.
run_with_bar <- function(inputs, task, shared) {
  bar <- utils::txtProgressBar(0, length(inputs), style = 3, file = stderr())
  on.exit(close(bar))
  size <- if (has_workers()) future::nbrOfWorkers() else 1
  results <- list()
  for (batch in split(inputs, (seq_along(inputs) - 1) %/% size)) {
    results <- c(results, run_batch(batch, task, shared))
    utils::setTxtProgressBar(bar, length(results))
  }
  results
}

has_workers <- function() is_installed("future.apply") && !inherits(future::plan(), "sequential")

run_batch <- function(inputs, task, shared, tick = NULL) {
  force(tick)
  if (!has_workers()) {
    return(lapply(inputs, run_task, task, shared, tick, on_worker = FALSE))
  }
  without_globals_limit(future.apply::future_lapply(inputs, run_task, task, shared, tick,
    on_worker = TRUE, future.globals = FALSE, future.packages = "kernelot", future.seed = NULL
  ))
}

# future's limit is there to catch globals sent by mistake. A user's own limit stands.
without_globals_limit <- function(code) {
  before <- options(future.globals.maxSize = getOption("future.globals.maxSize", Inf))
  on.exit(options(before))
  code
}

run_task <- function(input, task, shared, tick, on_worker) {
  result <- noting_warnings(
    with_few_threads(on_worker, do.call(task, c(list(input), shared), quote = TRUE))
  )
  if (!is.null(tick)) tick()
  result
}

# Workers share the cores, so each has one thread. OMP_THREAD_LIMIT binds `control$threads` too.
with_few_threads <- function(on_worker, code) {
  if (on_worker) {
    limit <- Sys.getenv("OMP_THREAD_LIMIT", NA)
    on.exit({
      if (is.na(limit)) Sys.unsetenv("OMP_THREAD_LIMIT") else Sys.setenv(OMP_THREAD_LIMIT = limit)
    })
    Sys.setenv(OMP_THREAD_LIMIT = 1)
  }
  code
}
