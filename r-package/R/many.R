# Reads the `samples` of the functions that take many, and puts their names into messages.

# list(samples, formula, source). `frame` holds the caller's `subset`, `na.action`, `assay` and
# `reduction`, any `unit`, and the weights of the rows under the name `weights_name`.
many_samples <- function(samples, group, data, frame, weights_name = "weights") {
  source <- asked_source(frame)
  check_takes_covariates(frame)
  given <- if (is_formula(samples)) {
    grouped <- formula_groups(samples, data %||% group, list2env(c(list(
      subset = unevaluated("subset", frame), weights = unevaluated(weights_name, frame),
      unit = unevaluated("unit", frame), na.action = frame$na.action
    ), if ("given" %in% names(frame)) list(given = unevaluated("given", frame)))), source)
    replace(grouped, "samples", list(with_units(grouped$samples, grouped$labels$unit)))
  } else {
    check_no_formula_arguments(frame, c("data", "subset"))
    unit <- asked_unit(frame)
    weights <- frame[[weights_name]]
    if (isS4(samples) || length(dim(samples)) == 2 || !is.null(group)) {
      grouped_samples(samples, group, weights, frame$na.action, source, unit, frame$given)
    } else {
      listed_samples(samples, weights, frame$na.action, weights_name, source, unit, frame$given)
    }
  }
  if (length(given$samples) < 2) {
    refuse("input", "`samples` must hold at least 2 samples, but holds %d", length(given$samples))
  }
  labels <- names(given$samples) %||% seq_along(given$samples)
  check_sample_units(given$samples, labels)
  given
}

largest_sample <- function(samples) which.max(vapply(samples, function(s) nrow(s$points), 1L))

# Each sample with its `label`, for a task that sees no other.
labelled_samples <- function(samples) {
  Map(c, samples, label = sample_label(samples, seq_along(samples)))
}

with_labels <- function(labels, code) {
  withCallingHandlers(code, kernelot_warning = function(w) {
    caution(w$kind, relabelled(conditionMessage(w), labels))
    invokeRestart("muffleWarning")
  })
}

sample_label <- function(samples, i) {
  name <- names(samples)[i] %||% character(length(i))
  sprintf("samples[[%s]]", ifelse(nzchar(name), dQuote(name, FALSE), i))
}

# The core calls its two samples by the names in `core`.
relabelled <- function(message, labels, core = c("x", "y")) {
  core_names <- sprintf("`%s`", c(core, paste0(core, "_weights")))
  own_names <- sprintf("`%s`", c(labels, sub("^samples", "weights", labels)))
  for (i in seq_along(core_names)) {
    message <- gsub(core_names[i], own_names[i], message, fixed = TRUE)
  }
  message
}

# The job of kot_dist().
job_for_samples <- function(samples, estimator, options) {
  list(
    samples = unname(samples), names = sample_label(samples, seq_along(samples)),
    estimator = estimator_code(estimator), unit = units_in_turn(samples),
    covariates = covariates_in_turn(samples),
    options = option_fields(options, list(x = samples[[1]], y = samples[[2]]))
  )
}

# Finds a bad value before any work on many samples, and puts the sample's name to it. The plug-in
# estimator sets no limit on their size.
check_many <- function(samples, counts) {
  job <- job_for_samples(samples, "plugin", list(counts = counts))
  invisible(workflow_step(with_numbered_labels(job), "count"))
}

listed_samples <- function(samples, weights, action, weights_name, source, unit, covariates) {
  if (!is.list(samples)) {
    refuse("input", "`samples` must be a list, data frame or formula, not %s", type_name(samples))
  }
  if (!is.null(weights) && (!is.list(weights) || length(weights) != length(samples))) {
    refuse(
      "input", "`%s` must be a list of %d vectors, one for each sample",
      weights_name, length(samples)
    )
  }
  if (!is.null(names(weights)) && setequal(names(weights), names(samples))) {
    weights <- weights[match(names(samples), names(weights))]
  }
  labels <- sample_label(samples, seq_along(samples))
  source <- common_source(stats::setNames(samples, labels), source)
  given <- samples
  samples <- Map(cells_of, samples, name = labels, MoreArgs = list(source = source))
  first <- if (length(samples) > 0) as_points(samples[[1]], labels[1])
  converted <- lapply(seq_along(samples), function(i) {
    label <- labels[i]
    points <- as_matching_points(samples[[i]], label, first)
    if (ncol(points) != ncol(first)) {
      may_be_transposed <- nrow(points) == nrow(first) && is.null(source)
      refuse(
        "input", "`%s` has %d columns, but the first has %d%s", label, ncol(points), ncol(first),
        if (may_be_transposed) "; points go in rows, so transpose the samples" else ""
      )
    }
    new_sample(points, as_weights(weights[[i]], weights_name))
  })
  names(converted) <- names(samples)
  converted <- with_units(converted, listed_labels(unit, converted, given))
  converted <- listed_covariates(covariates, converted, given)
  list(samples = lapply(converted, complete_rows, action), source = source)
}

grouped_samples <- function(table, group, weights, action, source, unit, covariates) {
  source <- common_source(list(samples = table), source)
  if (is_container(table)) group <- cell_labels(table, group, "group")
  if (is_container(table) && !is.null(unit)) unit <- cell_labels(table, unit, "unit")
  parted <- without_covariates(table, covariates, source)
  table <- parted$table
  covariates <- parted$covariates
  if (is.character(unit) && length(unit) == 1) {
    parted <- without_column(table, unit, "unit")
    unit <- parted$column
    table <- parted$table
  }
  group <- group %||% only_label_column(table)
  if (is.list(group)) {
    check_row_counts(c(list(table), stats::setNames(group, rep("group", length(group)))))
    group <- interaction(group, drop = TRUE)
  } else if (length(group) == 1 && NROW(table) > 1) {
    parted <- without_column(table, group, "group")
    group <- parted$column
    table <- parted$table
  }
  whole <- new_sample(as_points(table, "samples"), as_weights(weights, "weights"))
  whole$given <- covariates
  columns <- c(whole, list(group = group))
  check_row_counts(columns)
  if (!is.null(unit)) whole$units <- numbered(row_labels(unit, "unit", nrow(whole$points)))
  rows <- rows_kept(columns, action %||% identity)
  samples <- split_sample(whole, rows, group[rows], "group")
  if (is.null(rownames(whole$points))) {
    samples <- Map(with_row_numbers, samples, split(rows, group[rows], drop = TRUE))
  }
  list(samples = samples, source = source)
}

# So that a message can give a row's number in the table.
with_row_numbers <- function(sample, numbers) {
  dimnames(sample$points) <- list(numbers, colnames(sample$points))
  sample
}

# list(column, table): the column that the argument `name` gives by name or number, and the rest.
without_column <- function(table, which, name) {
  column <- match(which, if (is.character(which)) colnames(table) else seq_len(NCOL(table)))
  if (is.na(column)) {
    refuse("input", "`%s` must be one of the columns %s", name, quoted(colnames(table)))
  }
  list(
    column = if (is.data.frame(table)) table[[column]] else table[, column],
    table = table[, -column, drop = FALSE]
  )
}

only_label_column <- function(table) {
  labels <- if (is.data.frame(table)) names(table)[!vapply(table, is_number_like, NA)]
  if (length(labels) != 1) {
    refuse("input", "`group` is needed: name the column that says which sample a row is in")
  }
  labels
}
