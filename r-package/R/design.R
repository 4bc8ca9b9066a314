# Reads the groups of kot_test().

# list(samples, formula, labels), as from formula_groups(), for the frame of kot_test().
tested_groups <- function(frame) {
  is_missing <- function(name) eval(call("missing", as.name(name)), frame)
  if (is_missing("x") || !is_formula(frame$x)) {
    return(two_tested_samples(frame))
  }
  if (!is.null(frame$x_weights) || !is.null(frame$y_weights)) {
    refuse("input", "with a formula, give `weights`, not `x_weights` and `y_weights`")
  }
  data <- if (is_missing("y")) frame$data else frame$y
  grouped <- formula_groups(frame$x, data, frame, asked_source(frame))
  if (length(grouped$samples) < 2) {
    refuse(
      "input", "the group `%s` must have at least 2 levels, but has %d (%s)",
      grouped$formula$group, length(grouped$samples), quoted(names(grouped$samples))
    )
  }
  grouped
}

two_tested_samples <- function(frame) {
  samples <- two_samples(frame)[c("x", "y")]
  labels <- design_labels(frame, NULL, NULL, "block")
  sizes <- vapply(samples, function(sample) nrow(sample$points), 1L)
  if (length(labels) > 0) labels$block <- fit_units(list(), labels$block, sizes, "block")
  labels$unit <- units_in_turn(samples)
  list(samples = samples, labels = labels)
}
