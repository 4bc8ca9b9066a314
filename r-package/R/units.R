# `unit`: the patient or day of each row. A sample holds it as `units`: numbers that all the samples
# of a call use alike.

# `labels` has one for each row of the samples in turn.
with_units <- function(samples, labels) {
  if (is.null(labels)) {
    return(samples)
  }
  sizes <- vapply(samples, function(sample) nrow(sample$points), 1L)
  parts <- split(numbered(labels), factor(rep(seq_along(samples), sizes), seq_along(samples)))
  Map(function(sample, units) c(sample, list(units = units)), samples, parts)
}

# The argument of a function that was given no formula.
asked_unit <- function(frame) {
  tryCatch(frame$unit, error = function(e) {
    refuse(
      "input", "cannot evaluate `unit`: %s; a column needs a formula, or its name in quotes",
      conditionMessage(e)
    )
  })
}

# The labels of the rows of separate samples, in turn. `unit` is a list with a vector for each, the
# name of some column data of the `given` objects of cells, or else those labels already.
listed_labels <- function(unit, samples, given) {
  sizes <- vapply(samples, function(sample) nrow(sample$points), 1L)
  if (is.character(unit) && length(unit) == 1 && all(vapply(given, is_container, NA))) {
    unit <- lapply(given, cell_labels, unit, "unit")
  }
  if (!is.list(unit)) {
    return(if (!is.null(unit)) row_labels(unit, "unit", sum(sizes)))
  }
  unit <- one_for_each(unit, samples)
  unlist(lapply(Map(row_labels, unit, names(unit), sizes), as.character), use.names = FALSE)
}

# A list of labels in the order of the samples, under the names that messages give them.
one_for_each <- function(unit, samples, name = "unit", items = "vectors") {
  by_name <- !is.null(names(unit)) && !is.null(names(samples)) && !anyDuplicated(names(samples))
  if (length(unit) != length(samples) || (by_name && !setequal(names(unit), names(samples)))) {
    refuse(
      "input", "`%s` must be a list of %d %s, one for each sample%s", name, length(samples), items,
      if (by_name) paste0(": ", quoted(names(samples))) else ""
    )
  }
  if (by_name) {
    unit <- unit[match(names(samples), names(unit))]
    return(stats::setNames(unit, paste0(name, "$", names(samples))))
  }
  stats::setNames(unit, sprintf("%s[[%d]]", name, seq_along(samples)))
}

# Refuses a sample with one unit, under its name.
check_sample_units <- function(samples, names) {
  if (!is.null(samples[[1]]$units)) {
    check_unit_counts(stats::setNames(count_units(lapply(samples, without_weightless_rows)), names))
  }
}

check_unit_counts <- function(counts) {
  if (min(counts) < 2) {
    refuse(
      "input", "the group %s has one `unit`, but each needs at least 2 to show how units vary",
      quoted(names(which.min(counts)))
    )
  }
}

units_in_turn <- function(samples) unlist(lapply(samples, `[[`, "units"), use.names = FALSE)

# A part of a sample may be left with one unit, and its rows are then all that can be held out.
with_usable_units <- function(pair) {
  if (min(count_units(pair)) >= 2) pair else lapply(pair, `[[<-`, "units", NULL)
}

unit_fields <- function(pair) {
  if (!is.null(pair$x$units)) {
    list(unit.x = as.double(pair$x$units), unit.y = as.double(pair$y$units))
  }
}

# Those that a fit was made with, as `unit` takes them; or NULL.
recorded_units <- function(fit) {
  if (!is.null(fit$data[["x_units"]])) list(x = fit$data$x_units, y = fit$data$y_units)
}
