# What a sample's rows stand for, for kot_compare(), which splits observations. The core
# decides, and a fit's `sampling` tells: "draws", "counts", "copies" or "histogram".

# For each row, the first that equals it.
first_equal_rows <- function(points) {
  sorted <- do.call(order, unname(as.data.frame(points)))
  ahead <- points[sorted[-1], , drop = FALSE] != points[sorted[-nrow(points)], , drop = FALSE]
  starts <- c(TRUE, rowSums(ahead) > 0)
  first <- integer(nrow(points))
  first[sorted] <- sorted[starts][cumsum(starts)]
  first
}

# Equal rows become one, where the first of them stood, with the sum of their weights.
merged_rows <- function(sample) {
  points <- sample$points
  first <- first_equal_rows(points)
  weights <- c(rowsum(sample$weights %||% rep(1, nrow(points)), first))
  new_sample(points[sort(unique(first)), , drop = FALSE], weights)
}

# A fit's samples with a row for each observation, or else `counted`, with their numbers as weights.
# A fit of format 1 knows only draws.
observed_samples <- function(fit) {
  lapply(c(x = "x", y = "y"), function(side) {
    sample <- fit_sample(fit, side)
    rows <- fit[["sampling"]][[paste0(side, "_rows")]] %||% "draws"
    if (rows == "copies") sample <- merged_rows(sample)
    counted <- rows %in% c("counts", "histogram")
    if (counted) sample$weights <- round(sample$weights * fit$sampling[[paste0(side, "_size")]])
    c(without_weightless_rows(sample), counted = counted)
  })
}

# A fit's samples with the number of each row's unit. Equal rows stay apart: their units may differ.
samples_with_units <- function(fit, unit) {
  sizes <- c(x = nrow(fit$data$x), y = nrow(fit$data$y))
  units <- split(numbered(fit_units(fit, unit, sizes)), rep(names(sizes), sizes))
  samples <- lapply(c(x = "x", y = "y"), function(side) {
    sample <- fit_sample(fit, side)
    counted <- identical(fit[["sampling"]][[paste0(side, "_rows")]], "counts")
    if (counted) sample <- observed_samples(fit)[[side]]
    kept <- fit$data[[paste0(side, "_weights")]] > 0
    c(sample[c("points", "weights")], list(counted = counted, units = units[[side]][kept]))
  })
  check_unit_counts(stats::setNames(count_units(samples), fit$formula$levels %||% names(sizes)))
  samples
}

# A fit's samples as they may be split: by its units, or else by observation.
samples_to_split <- function(fit) {
  unit <- recorded_units(fit)
  if (is.null(unit)) observed_samples(fit) else samples_with_units(fit, unit)
}

# The labels of the rows of x, and then of y.
fit_units <- function(fit, unit, sizes, name = "unit") {
  if (is.list(unit) && identical(sort(names(unit)), names(sizes))) {
    sides <- Map(row_labels, unit[names(sizes)], paste0(name, "$", names(sizes)), sizes)
    return(unlist(lapply(sides, as.character)))
  }
  if (is.null(fit$formula)) {
    return(row_labels(unit, name, sum(sizes)))
  }
  if (is.null(fit$formula[["rows"]])) {
    refuse(
      "input", "this fit does not know its rows in the data; give `%s` as list(x = , y = )", name
    )
  }
  row_labels(unit, name, fit$formula$n_rows, fit$formula$rows)
}

count_units <- function(samples) vapply(samples, function(sample) length(unique(sample$units)), 1L)

is_histogram <- function(fit) identical(fit[["sampling"]][["x_rows"]], "histogram")

n_observations <- function(sample) if (sample$counted) sum(sample$weights) else nrow(sample$points)

# Two halves of each of x and y. Units line up at random as x's own, the shared ones and y's own,
# and go to the halves in turn, which halves each kind and each sample.
random_halves <- function(samples) {
  units <- union(samples$x$units, samples$y$units)
  kind <- (units %in% samples$y$units) - (units %in% samples$x$units)
  first <- units[order(kind, sample.int(length(units)))][c(TRUE, FALSE)]
  lapply(samples, function(sample) {
    chosen <- sample$units %in% first
    list(sample_rows(sample, chosen), sample_rows(sample, !chosen))
  })
}

# `size` observations in random order, one a row.
drawn_observations <- function(sample, size) {
  if (!sample$counted) {
    return(sample_rows(sample, sample.int(nrow(sample$points))[seq_len(size)]))
  }
  drawn <- sample.int(n_observations(sample), size)
  rows <- findInterval(drawn - 1, cumsum(sample$weights)) + 1
  replace(sample_rows(sample, rows), "weights", list(NULL))
}

# The observations in the smaller sample.
observations_to_split <- function(samples) {
  sizes <- vapply(samples, n_observations, 1)
  if (min(sizes) < 2) {
    refuse("input", "`%s` has one row, but splitting it needs at least 2", names(which.min(sizes)))
  }
  min(sizes)
}
