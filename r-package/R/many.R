# Reads the `samples` of the functions that take many, and puts their names into messages.

# list(samples, formula, source). `frame` holds the caller's `subset`, `na.action`, `assay` and
# `reduction`, and the weights of the rows under the name `weights_name`.
many_samples <- function(samples, group, data, frame, weights_name = "weights") {
  source <- asked_source(frame)
  given <- if (is_formula(samples)) {
    formula_groups(samples, data %||% group, list2env(list(
      subset = unevaluated("subset", frame), weights = unevaluated(weights_name, frame),
      na.action = frame$na.action
    )), source)
  } else {
    check_no_formula_arguments(frame, c("data", "subset"))
    if (isS4(samples) || length(dim(samples)) == 2 || !is.null(group)) {
      grouped_samples(samples, group, frame[[weights_name]], frame$na.action, source)
    } else {
      listed_samples(samples, frame[[weights_name]], frame$na.action, weights_name, source)
    }
  }
  if (length(given$samples) < 2) {
    refuse("input", "`samples` must hold at least 2 samples, but holds %d", length(given$samples))
  }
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

# Finds a bad value before the first of many fits, and puts the sample's name to it.
check_one_sample <- function(sample, label, counts) {
  first <- new_sample(utils::head(sample$points, 1))
  tryCatch(
    without_sample_warnings(check_samples(list(x = sample, y = first), counts)),
    kernelot_error = function(e) refuse(e$kind, "%s", relabelled(e$message, c(label, label)))
  )
}

listed_samples <- function(samples, weights, action, weights_name, source) {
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
    complete_rows(new_sample(points, as_weights(weights[[i]], weights_name)), action)
  })
  list(samples = stats::setNames(converted, names(samples)), source = source)
}

grouped_samples <- function(table, group, weights, action, source) {
  source <- common_source(list(samples = table), source)
  if (is_container(table)) group <- cell_labels(table, group, "group")
  table <- from_s4(cells_of(table, source, "samples"), "samples")
  group <- group %||% only_label_column(table)
  if (is.list(group)) {
    check_row_counts(c(list(table), stats::setNames(group, rep("group", length(group)))))
    group <- interaction(group, drop = TRUE)
  } else if (length(group) == 1 && NROW(table) > 1) {
    column <- match(group, if (is.character(group)) colnames(table) else seq_len(NCOL(table)))
    if (is.na(column)) {
      refuse("input", "`group` must be one of the columns %s", quoted(colnames(table)))
    }
    group <- if (is.data.frame(table)) table[[column]] else table[, column]
    table <- table[, -column, drop = FALSE]
  }
  whole <- new_sample(as_points(table, "samples"), as_weights(weights, "weights"))
  columns <- c(whole, list(group = group))
  check_row_counts(columns)
  rows <- rows_kept(columns, action %||% identity)
  samples <- split_sample(whole, rows, group[rows], "group")
  if (is.null(rownames(whole$points))) { # so that a message can give a row's number in the table
    numbers <- split(rows, group[rows], drop = TRUE)
    columns <- colnames(whole$points)
    for (k in seq_along(samples)) dimnames(samples[[k]]$points) <- list(numbers[[k]], columns)
  }
  list(samples = samples, source = source)
}

only_label_column <- function(table) {
  labels <- if (is.data.frame(table)) names(table)[!vapply(table, is_number_like, NA)]
  if (length(labels) != 1) {
    refuse("input", "`group` is needed: name the column that says which sample a row is in")
  }
  labels
}
