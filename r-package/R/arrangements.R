# The groupings that a design allows. Each is a matrix like the design's `observed`, or else the
# seed from which a task draws one.

# list(others, enumerated): every other arrangement of units if `seeds` suffice, or else those.
chosen_arrangements <- function(design, seeds) {
  enumerated <- !is.null(design$members) && count_arrangements(design) <= length(seeds) + 1
  list(
    others = if (enumerated) other_arrangements(design) else as.list(seeds), enumerated = enumerated
  )
}

as_grouping <- function(arrangement, design) {
  if (is.matrix(arrangement)) arrangement else with_seed(arrangement, random_grouping(design))
}

random_grouping <- function(design) {
  grouping <- design$observed
  counted <- is.null(design$members) && !is.null(design$pooled$weights)
  for (members in split(seq_along(design$strata), design$strata)) {
    grouping[members, ] <- if (counted) {
      dealt_counts(grouping[members, , drop = FALSE])
    } else {
      grouping[members[sample.int(length(members))], ]
    }
  }
  grouping
}

# A random table with the same row and column sums.
dealt_counts <- function(counts) {
  left <- rowSums(counts)
  for (group in seq_len(ncol(counts) - 1)) {
    counts[, group] <- drawn_counts(left, sum(counts[, group]))
    left <- left - counts[, group]
  }
  counts[, ncol(counts)] <- left
  counts
}

# Groups are twins when they have as many members in every stratum. Exchanging their names gives
# the same statistics, so it does not count as another arrangement. This is each one's first twin.
twin_groups <- function(places) first_equal_rows(t(places))

# These two are for designs with units.
count_arrangements <- function(design) {
  places <- rowsum(design$observed, design$strata)
  renamings <- sum(lfactorial(tabulate(twin_groups(places))))
  round(exp(sum(lfactorial(rowSums(places))) - sum(lfactorial(places)) - renamings))
}

# All but the observed one. Members take a free place in turn, and twins are opened in order.
other_arrangements <- function(design) {
  places <- rowsum(design$observed, design$strata)
  twins <- twin_groups(places)
  groups <- seq_along(twins)
  extended <- function(chosen) {
    stratum <- design$strata[length(chosen) + 1]
    taken <- tabulate(chosen[design$strata[seq_along(chosen)] == stratum], length(groups))
    unopened <- setdiff(groups, chosen)
    waiting <- unopened[duplicated(twins[unopened])]
    lapply(setdiff(groups[taken < places[stratum, ]], waiting), function(group) c(chosen, group))
  }
  found <- list(integer())
  for (member in seq_along(design$strata)) found <- do.call(c, lapply(found, extended))
  observed <- numbered(drop(design$observed %*% groups))
  others <- Filter(function(chosen) !identical(numbered(chosen), observed), found)
  lapply(others, memberships, length(groups))
}
