# Runs the core's tests, intervals and distances. A job is a named list of
#   samples, options, estimator   for kot_dist, or with `is_test` for kot_test
#   fit                           as fields, for kot_confint, or with `is_test` for kot_test_columns
#   newdata, inverse, t           with a fit, for kot_map_confint
#   probabilities                 with a fit, for kot_quantile_effects
#   estimates                     for kot_dist_confint
#   unit, block                   labels of the samples' rows in turn
#   covariates                    a table of those rows'
# and of any other members of the core's kot_request.

# The answers, as a nested list. Tasks go `size` at a time to the user's future::plan(), and their
# warnings are counted in `unit`.
run_workflow <- function(job, unit = "tasks", progress = FALSE, size = 1) {
  job <- with_numbered_labels(job)
  if (check_flag(progress, "progress") || has_workers()) {
    count <- workflow_step(job, "count")$fields$tasks
    parts <- if (count > 0) {
      run_tasks(seq(0, count - 1, by = size), run_chunk,
        job = job, size = size, count = count, unit = unit, progress = progress
      )
    }
    outcomes <- as.double(unlist(lapply(parts, function(part) part$fields$outcomes)))
    result <- workflow_step(c(job, list(outcomes = outcomes)), "finish")
  } else {
    parts <- NULL
    result <- workflow_step(job, "all")
  }
  warn_of_workflow(c(parts, list(result)), job, unit)
  nest_fields(result$fields)
}

run_chunk <- function(first, job, size, count) {
  workflow_step(c(job, first_task = first, task_count = min(size, count - first)), "run")
}

# list(fields, kind, text, tasks), of which the last three have an entry a warning.
workflow_step <- function(job, step) {
  job$step <- match(step, c("all", "count", "run", "finish")) - 1
  result <- .Call(c_workflow, job)
  if (inherits(result, "kot_failure")) refuse(result$kind, "%s", in_own_words(result$message, job))
  result
}

with_numbered_labels <- function(job) {
  job$unit_labels <- unique(job[["unit"]])
  for (name in c("unit", "block")) {
    if (!is.null(job[[name]])) job[[name]] <- as.double(numbered(job[[name]]))
  }
  if (!is.null(job[["covariates"]])) {
    job$given <- covariate_codes(job$covariates)
    job$given_levels <- level_counts(job$covariates)
    job$covariates <- covariate_rows(job$covariates, 0) # for their names
  }
  job
}

numbered <- function(labels) match(labels, unique(labels))

# The core knows a unit, a row and a column by number, and a sample's weights by the sample's name.
in_own_words <- function(message, job) {
  message <- name_covariate(message, job[["covariates"]] %||% job[["fit_covariates"]])
  number <- regexpr("(?<=^`unit` \")[0-9]+", message, perl = TRUE)
  regmatches(message, number) <- as.character(
    job$unit_labels[as.integer(regmatches(message, number))]
  )
  if (is.null(job[["samples"]])) {
    return(message)
  }
  if (!identical(job$names, c("x", "y"))) {
    pattern <- "`(?:samples(\\[\\[.*?\\]\\])|[^`]*)_weights`"
    message <- sub(pattern, "`weights\\1`", message, perl = TRUE)
  }
  name_cell(message, stats::setNames(lapply(job$samples, `[[`, "points"), job$names))
}

# Each kind once, in the words of its first.
warn_of_workflow <- function(results, job, unit) {
  gathered <- function(name) unlist(lapply(results, `[[`, name))
  kinds <- gathered("kind")
  for (kind in unique(kinds)) {
    tasks <- sum(gathered("tasks")[kinds == kind])
    caution(kind, paste0(
      if (tasks > 0) sprintf("in %.0f of %.0f %s: ", tasks, results[[1]]$fields$tasks, unit),
      in_own_words(gathered("text")[match(kind, kinds)], job)
    ))
  }
}

# The job of a workflow on a fit. `labels` holds any `unit` and `block`, as the user gave them.
job_for_fit <- function(fit, labels = list(), ...) {
  check_fit_type(fit)
  if (length(labels) > 0) {
    check_fit(fit)
    sizes <- vapply(fit$data[c("x", "y")], nrow, 1L)
    labels <- Map(fit_units, labels,
      name = names(labels), MoreArgs = list(fit = fit, sizes = sizes)
    )
  }
  levels <- if (is.list(fit[["formula"]])) fit$formula$levels
  names <- if (is.character(levels) && length(levels) == 2) levels
  covariates <- covariate_rows(fit_covariates(fit), 0)
  c(list(fit = fit_fields(fit), names = names, fit_covariates = covariates, ...), labels)
}

# Those of `unit` and `block` that the caller gave.
design_labels <- function(frame, data, enclosure, names = c("unit", "block")) {
  labels <- lapply(stats::setNames(nm = names), function(name) {
    if (!is.null(data)) {
      return(evaluate_term(unevaluated(name, frame), data, enclosure))
    }
    tryCatch(frame[[name]], error = function(e) {
      refuse("input", "cannot evaluate `%s`: %s; a column needs `data`", name, conditionMessage(e))
    })
  })
  Filter(Negate(is.null), labels)
}
