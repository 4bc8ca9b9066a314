# What a permutation test permutes. A design deals members into groups. A member is a row, with the
# observations that it counts; or all the rows that one unit has in one group. It is a list of
#   pooled    the rows of all groups, as one sample
#   members   the member of each row; NULL when rows are the members
#   strata    the stratum of each member, within which members change places
#   observed  how many times each member is in each group, a column a group
# Members and strata are numbered from 1.

# list(samples, formula, labels), as from formula_groups(), for the frame of kot_test().
tested_groups <- function(frame) {
  is_missing <- function(name) eval(call("missing", as.name(name)), frame)
  if (is_missing("x") || !is_formula(frame$x)) {
    if (!is_missing("x")) check_no_formula_arguments(frame, c("unit", "block"))
    return(list(samples = two_samples(frame)[c("x", "y")]))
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

# What the core takes each sample's rows for, once it has checked them.
readings_of <- function(samples, counts, ...) {
  fits <- lapply(samples[-1], function(y) {
    check_samples(list(x = samples[[1]], y = y), counts, ...)
  })
  if (!isTRUE(counts == 1) && any(lengths(lapply(samples, `[[`, "weights")) > 0)) {
    refuse("option", paste(
      "kot_test() permutes observations, so it takes `x_weights`, `y_weights` or `weights`",
      "only as numbers of them, with `counts = TRUE`"
    ))
  }
  unname(c(fits[[1]]$sampling$x_rows, vapply(fits, function(fit) fit$sampling$y_rows, "")))
}

design_of <- function(grouped, counts, readings = readings_of(grouped$samples, counts)) {
  force(readings)
  rows <- pooled_rows(grouped, counts, readings)
  groups <- names(grouped$samples)
  design <- if (is.null(rows$unit)) row_design(rows, groups) else unit_design(rows, groups)
  if (all(rowSums(rowsum(design$observed, design$strata) > 0) == 1)) {
    refuse("input", "no level of `block` holds two groups, so there is nothing to permute")
  }
  design
}

# Every observed row, with its weight if that is a count, and its group, unit and block.
pooled_rows <- function(grouped, counts, readings) {
  samples <- unname(grouped$samples)
  weights <- lapply(samples, `[[`, "weights")
  sizes <- vapply(samples, function(sample) nrow(sample$points), 1L)
  points <- do.call(rbind, lapply(samples, `[[`, "points"))
  weights <- unlist(Map(function(given, size) given %||% rep(1, size), weights, sizes))
  group <- rep(seq_along(samples), sizes)
  unit <- grouped$labels$unit
  block <- numbered(grouped$labels$block %||% rep(1, sum(sizes)))
  kept <- weights > 0
  if (is.null(unit) && "copies" %in% readings) {
    first <- first_equal_rows(cbind(points, group, block))
    kept <- readings[group] != "copies" | first == seq_along(first)
  }
  list(
    points = points[kept, , drop = FALSE], weights = if (isTRUE(counts == 1)) weights[kept],
    group = group[kept], unit = unit[kept], block = numbered(block[kept])
  )
}

# As the glue takes a design.
design_for_core <- function(design) {
  members <- if (!is.null(design$members)) as.double(design$members)
  list(design$pooled, members, as.double(design$strata), ncol(design$observed))
}

numbered <- function(labels) match(labels, unique(labels))

memberships <- function(group, n_groups) diag(n_groups)[group, , drop = FALSE]

# Counts of one point in one block are merged, or the pool would show the grouping.
row_design <- function(rows, groups) {
  observed <- memberships(rows$group, length(groups))
  if (is.null(rows$weights)) {
    return(list(pooled = new_sample(rows$points), strata = rows$block, observed = observed))
  }
  first <- first_equal_rows(cbind(rows$points, rows$block))
  observed <- unname(rowsum(observed * rows$weights, first))
  kept <- unique(first)
  list(
    pooled = new_sample(rows$points[kept, , drop = FALSE], rowSums(observed)),
    strata = rows$block[kept], observed = observed
  )
}

# A unit in several groups is a stratum of its own. The others change places within their block.
unit_design <- function(rows, groups) {
  unit <- numbered(rows$unit)
  straddling <- match(TRUE, rows$block != rows$block[match(unit, unit)])
  if (!is.na(straddling)) {
    refuse(
      "input", "`unit` %s lies in several levels of `block`, but must lie in one",
      quoted(as.character(rows$unit[straddling]))
    )
  }
  members <- numbered(unit * as.double(length(groups)) + rows$group)
  first <- !duplicated(members)
  observed <- memberships(rows$group[first], length(groups))
  check_unit_counts(stats::setNames(colSums(observed), groups))
  paired <- tabulate(unit[first])[unit[first]] > 1
  list(
    pooled = new_sample(rows$points, rows$weights), members = members,
    strata = numbered(ifelse(paired, -unit[first], rows$block[first])), observed = observed
  )
}

check_unit_counts <- function(counts) {
  if (min(counts) < 2) {
    refuse(
      "input", "the group %s has one `unit`, but each needs at least 2 to show how units vary",
      quoted(names(which.min(counts)))
    )
  }
}
