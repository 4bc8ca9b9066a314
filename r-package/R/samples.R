# A sample is list(points, weights), with NULL for equal weights, and perhaps `units` and `given`.
# `samples` is list(x, y) of them, with `formula` if they came from one, and `source` if from a
# container.

new_sample <- function(points, weights = NULL) list(points = points, weights = weights)

sample_rows <- function(sample, rows) {
  part <- new_sample(sample$points[rows, , drop = FALSE], sample$weights[rows])
  part$units <- sample$units[rows]
  part$given <- covariate_rows(sample$given, rows)
  part
}

without_weightless_rows <- function(sample) {
  if (is.null(sample$weights)) sample else sample_rows(sample, sample$weights > 0)
}

# Reads the arguments that all two-sample functions share from the frame of one of them, because
# `subset` and `weights` must not be evaluated there.
two_samples <- function(frame) {
  is_missing <- function(name) eval(call("missing", as.name(name)), frame)
  if (is_missing("x")) {
    refuse("input", "`x` is missing: give two samples, or a formula as the first argument")
  }
  check_takes_covariates(frame)
  if (is_formula(frame$x)) {
    if (!is.null(frame$x_weights) || !is.null(frame$y_weights)) {
      refuse("input", "with a formula, give `weights`, not `x_weights` and `y_weights`")
    }
    if (!is.null(units_in_dots(frame))) {
      refuse("input", "with a formula, give `unit`, not `x_units` and `y_units`")
    }
    data <- if (is_missing("y")) frame$data else frame$y
    return(two_groups(formula_groups(frame$x, data, frame, asked_source(frame))))
  }
  if (is_missing("y")) {
    refuse("input", "`y` is missing: give two samples, or a formula")
  }
  check_no_formula_arguments(frame, c("data", "subset", "weights"))
  source <- common_source(list(x = frame$x, y = frame$y), asked_source(frame))
  x <- as_points(cells_of(frame$x, source, "x"), "x")
  y <- as_matching_points(cells_of(frame$y, source, "y"), "y", x)
  samples <- list(
    x = new_sample(x, as_weights(frame$x_weights, "x_weights")),
    y = new_sample(y, as_weights(frame$y_weights, "y_weights"))
  )
  labels <- listed_labels(unit_of_two(frame), samples, list(frame$x, frame$y))
  samples <- listed_covariates(frame$given, samples, list(frame$x, frame$y))
  samples <- lapply(with_units(samples, labels), complete_rows, frame$na.action)
  samples$source <- source
  samples
}

dots_of <- function(frame) if ("..." %in% names(frame)) eval(quote(list(...)), frame)

# A fit's `data` calls them so, and do.call() hands them back.
units_in_dots <- function(frame) {
  dots <- dots_of(frame)
  units <- list(x = dots[["x_units"]], y = dots[["y_units"]])
  if (!is.null(units$x) || !is.null(units$y)) units
}

unit_of_two <- function(frame) {
  unit <- asked_unit(frame)
  recorded <- units_in_dots(frame)
  if (!is.null(recorded) && (!is.null(unit) || is.null(recorded$x) || is.null(recorded$y))) {
    refuse("input", "give either `unit`, or both `x_units` and `y_units`")
  }
  unit %||% recorded
}

is_formula <- function(value) !isS4(value) && inherits(value, "formula")

unevaluated <- function(name, frame) {
  if (name %in% names(frame)) do.call(substitute, list(as.name(name), frame))
}

check_no_formula_arguments <- function(frame, arguments) {
  for (name in arguments) {
    if (!is.null(unevaluated(name, frame))) {
      hint <- if (name == "weights") "; two samples take `x_weights` and `y_weights`" else ""
      refuse("input", "`%s` goes with a formula%s", name, hint)
    }
  }
}

# Those of `rows` that `action`, such as na.omit, keeps of a table with these columns.
rows_kept <- function(columns, action, rows = seq_len(NROW(columns[[1]]))) {
  if (is.character(action) && length(action) == 1) {
    action <- get0(action, asNamespace("stats"), mode = "function")
  }
  if (!is.function(action)) {
    refuse("option", "`na.action` must be a function such as na.omit, or its name")
  }
  # The usual actions would only copy a complete table, which may hold millions of cells.
  usual <- c(identity, stats::na.omit, stats::na.exclude, stats::na.fail, stats::na.pass)
  if (any(vapply(usual, identical, NA, action)) && !anyNA(columns, recursive = TRUE)) {
    return(rows)
  }
  table <- data.frame(row = rows)
  for (name in names(columns)) {
    column <- columns[[name]]
    if (is.data.frame(column)) column <- covariate_codes(column)
    table[[name]] <- if (is.matrix(column)) column[rows, , drop = FALSE] else column[rows]
  }
  kept <- tryCatch(action(table)$row, error = function(e) {
    refuse("input", "`na.action` refused the data: %s", conditionMessage(e))
  })
  check_no_group_lost(columns, rows, kept)
  kept
}

# A marker that one batch's panel lacks takes the whole batch with it.
check_no_group_lost <- function(columns, rows, kept) {
  group <- as.character(columns[["group"]])
  lost <- setdiff(group[rows], c(group[kept], NA))
  if (length(lost) > 0) {
    points <- columns$points[rows[group[rows] %in% lost[1]], , drop = FALSE]
    empty <- labels_or_numbers(colnames(points), ncol(points))[colSums(!is.na(points)) == 0]
    caution("empty_group", groups = lost, sprintf(
      "`na.action` dropped every row of the %s %s%s", ngettext(length(lost), "group", "groups"),
      quoted(lost),
      if (length(empty) > 0) sprintf("; \"%s\" has no values of %s", lost[1], quoted(empty)) else ""
    ))
  }
}

complete_rows <- function(sample, action) {
  # Weights of the wrong length go on unchanged, for the core to refuse.
  aligned <- is.null(sample$weights) || length(sample$weights) == nrow(sample$points)
  if (is.null(action) || !aligned) sample else sample_rows(sample, rows_kept(sample, action))
}

two_groups <- function(grouped) {
  groups <- names(grouped$samples)
  if (length(groups) != 2) {
    refuse(
      "input", "the group `%s` must have 2 levels, but has %d (%s); pick two with `subset`",
      grouped$formula$group, length(groups), quoted(groups)
    )
  }
  samples <- with_units(grouped$samples, grouped$labels$unit)
  check_sample_units(samples, groups)
  list(x = samples[[1]], y = samples[[2]], formula = grouped$formula, source = grouped$source)
}

# Has the core check two samples before a workflow pools or splits them, so that an error names the
# user's own argument and row, and wild rows bring a warning.
# The Gaussian fit is the cheapest call that reads them.
check_samples <- function(samples, counts = NULL, scale = NULL, rows = NULL) {
  options <- list(counts = counts, scale = scale, rows = rows)
  invisible(without_tie_warning(fit_samples("gaussian", samples, options)))
}
