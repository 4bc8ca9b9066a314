# The statistics of a permutation test, for many groupings.

# Enough to repay the set-up that a task's solves share. It must not depend on the plan.
groupings_per_task <- 25
# The scales are nearly all set-up, so a task takes as many groupings as fit in 16 MB.
entries_per_task <- 2e6
# A cost takes time in the square of the rows. With this many, that is about as long as its solve.
rows_for_costs <- 3000
# The core lowers lambda2 as rows grow, but more rows do not average out each unit's own shape, and
# the cost would swell with it. This value, in standardised units, leaves mostly the Gaussian part.
lambda2_for_units <- 1

in_parts <- function(values, size) unname(split(values, (seq_along(values) - 1) %/% size))

groupings_that_fit <- function(design) {
  max(groupings_per_task, entries_per_task %/% length(design$observed))
}

# list(costs, converged, scales, separations), with an entry or a row for each of `arrangements`.
regrouped_statistics <- function(arrangements, design, fields, progress) {
  batches <- function(size, kind) {
    lapply(in_parts(arrangements, size), function(part) list(kind = kind, arrangements = part))
  }
  at_scales <- batches(groupings_that_fit(design), "scales")
  results <- run_tasks(
    c(batches(groupings_per_task, "costs"), at_scales), batch_statistics,
    design = design, fields = fields, unit = "batches", progress = progress
  )
  gathered <- function(name) lapply(results, `[[`, name)
  list(
    costs = unlist(gathered("costs")), converged = unlist(gathered("converged")),
    scales = results[[length(results)]]$scales,
    separations = do.call(rbind, gathered("separations"))
  )
}

batch_statistics <- function(batch, design, fields) {
  groupings <- do.call(cbind, lapply(batch$arrangements, as_grouping, design))
  compute <- if (batch$kind == "costs") regrouped_costs else regrouped_separations
  compute(groupings, design, fields)
}

regrouped_separations <- function(groupings, design, fields) {
  result <- checked(.Call(c_regrouped_scales, design_for_core(design), groupings, fields))
  list(
    scales = list2DF(result[c("columns", "width")]),
    separations = matrix(result$statistics, ncol = length(result$width))
  )
}

# Between two samples, the cost from the first to the second. Otherwise the mean cost from a group
# to the rest, in which the groups' names play no part.
regrouped_costs <- function(groupings, design, fields) {
  sources <- ncol(design$observed)
  pool <- design$thinned
  if (!is.null(pool)) {
    groupings <- rowsum(groupings[pool$member, , drop = FALSE], pool$row)
    standardised <- !identical(fields[["precondition"]], "none")
    if (standardised) fields[["lambda2"]] <- fields[["lambda2"]] %||% lambda2_for_units
  } else if (sources == 2) {
    groupings <- groupings[, c(TRUE, FALSE), drop = FALSE]
    sources <- 1
  }
  result <- checked(.Call(c_regrouped_costs, pool$sample %||% design$pooled, groupings, fields))
  list(costs = colMeans(matrix(result$cost, sources)), converged = result$converged)
}

# Equally many observations of each member, so that units weigh the same in the cost. A member with
# too few repeats them evenly. Draw i belongs to member[i], and is counted in row[i] of `sample`.
thinned_units <- function(design) {
  counts <- design$pooled$weights %||% rep(1, length(design$members))
  sizes <- c(rowsum(counts, design$members))
  quota <- min(ceiling(rows_for_costs / length(sizes)), max(sizes))
  drawn <- unlist(lapply(unname(split(seq_along(counts), design$members)), function(own) {
    own <- own[sample.int(length(own))]
    steps <- (seq_len(quota) - stats::runif(1)) / quota * sum(counts[own])
    own[findInterval(steps, cumsum(counts[own])) + 1]
  }))
  points <- design$pooled$points[drawn, , drop = FALSE]
  list(
    sample = merged_rows(new_sample(points)), member = design$members[drawn],
    row = first_equal_rows(points)
  )
}
