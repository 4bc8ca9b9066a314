#' Print and summarise a fit
#'
#' `print()` shows the distance with its 95% interval, how well the map fits held-out rows, and any
#' reason for doubt. A fit with no standard error gets its interval from [confint.kot_fit()].
#' `summary()` adds the settings, how the solve ended, and how far the map moves each column.
#'
#' The held-out share is the cost that the map's potentials reach on rows that they were not fitted
#' to, over the estimated cost. It is near 100% for the true map and 0 for one that moves nothing,
#' much like a cross-validated R-squared. Only a search gives it; for any estimator, see
#' [kot_compare()]. A summary's "Bias check" has `cost_lower` and `cost_upper`, two estimates that
#' err in opposite directions on average. They leave out sampling noise, and are not an interval.
#'
#' With the isotropic kernel, much negative slack says that the constraint fails between the filling
#' pairs: raise `n_fill`, `bandwidth` or `lambda2`.
#'
#' @param x,object A fit from [kot_solve()] or a [baseline][kot_plugin()].
#' @param digits The number of significant digits.
#' @param ... Not used.
#' @return `summary()` gives a list of class `summary.kot_fit`: the `fit`, and `columns`, a data
#'   frame of each column's mean in `x`, after the map and in `y`, and its root-mean-square move.
#'   Of a large sample it maps 2000 evenly spaced rows.
#' @examples
#' summary(kot_solve(iris[1:50, 1:4], iris[51:100, 1:4]))
#' @export
summary.kot_fit <- function(object, ...) {
  check_fit(object)
  x <- thinned_sample(object, "x", 2000)
  mapped <- without_extrapolation_warning(mapped_rows(object, x))
  mean_of <- function(points, weights) unname(colSums(points * weights))
  weights <- matched_weights(object)
  columns <- data.frame(
    column = column_labels(object),
    mean_x = mean_of(object$data$x, weights$x_weights),
    mean_mapped = mean_of(mapped, x$weights),
    mean_y = mean_of(object$data$y, weights$y_weights),
    rms_move = sqrt(mean_of((mapped - x$points)^2, x$weights))
  )
  parts <- list(fit = object, columns = columns)
  given <- fit_covariates(object)
  if (!is.null(given)) {
    parts$covariates <- data.frame(
      covariate = names(given), object$given[c("levels", "unmatched")]
    )
  }
  structure(parts, class = "summary.kot_fit")
}

#' @rdname summary.kot_fit
#' @export
print.kot_fit <- function(x, digits = 4, ...) {
  check_fit(x)
  cat(estimator_titles[[x$estimator]], "optimal transport\n")
  interval <- if (has_cost_error(x) && !is_histogram(x)) workflow_step(job_for_fit(x), "all")
  print_distance(x, interval$fields$w2, digits)
  shares <- held_out_shares(x)
  if (!is.null(fit_covariates(x))) {
    print_line("Given", names(fit_covariates(x)))
  } else if (is.null(shares)) {
    print_line("Held out", "not scored; see kot_compare()")
  } else {
    scores <- c("the map explains %.0f%% of the cost", "the Gaussian map %.0f%%")
    print_line("Held out", sprintf(scores, 100 * shares))
  }
  for (doubt in c(interval$text, doubts(x, shares))) print_text("Caution", doubt)
  print_samples(x)
  invisible(x)
}

print_distance <- function(fit, limits, digits) {
  number <- function(value) format(value, digits = digits)
  print_line("W2", c(number(fit$w2), if (!is.null(limits)) {
    sprintf("95%% interval %s to %s", number(limits[1]), number(limits[2]))
  } else if (!is_histogram(fit)) {
    "see confint() for an interval"
  }))
  print_line("Cost", c(
    sprintf("W2^2 / 2 = %s", number(fit$cost)),
    if (isTRUE(is.finite(fit[["cost_se"]]))) {
      paste("standard error", format(fit$cost_se, digits = 2))
    }
  ))
}

as_w2 <- function(cost) sqrt(2 * pmax(cost, 0))

# A held-out score is minus a lower bound on the cost, and is 0 for the identity. NULL without one.
held_out_shares <- function(fit) {
  reached <- -c(fit[["diagnostics"]][["score"]] %||% NA, fit[["diagnostics"]][["gaussian_score"]])
  if (all(is.finite(reached))) pmax(reached, 0) / max(fit$cost, reached, .Machine$double.xmin)
}

doubts <- function(fit, shares) {
  # The bits of the core's kot_warning.
  warned <- function(bit) bitwAnd(fit[["warnings"]] %||% 0L, bit) > 0
  c(
    if (warned(1L)) sprintf("the solver has NOT converged (%s)", fit$status),
    if (fit$estimator == "kernel" && isFALSE(fit$diagnostics$informative)) {
      "the estimate is not informative at these settings"
    },
    if (fit$cost > 0 && isTRUE(shares[1] < 1 / 2)) {
      "held-out rows confirm under half of the cost, so it may be mostly noise; see kot_test()"
    },
    if (warned(4L)) "a row lies far from the rest, and may decide the answer",
    if (warned(8L)) "a column is very skewed, so its few largest values may decide the answer",
    if (warned(16L)) "a column's spread is too small beside another's to count",
    if (warned(32L)) "the map cannot split a tie, so its images miss the share of a tied value",
    if (warned(64L)) "the samples overlap poorly in the covariates; see summary()"
  )
}

# What was compared. The settings here change what the distance means.
print_samples <- function(fit) {
  dimension <- ncol(fit$data$x)
  groups <- if (!is.null(fit$formula)) sprintf(" (%s)", fit$formula$levels) else c("", "")
  print_line("Samples", sprintf(
    "%d%s to %d%s, in %d %s", nrow(fit$data$x), groups[1], nrow(fit$data$y), groups[2],
    dimension, ngettext(dimension, "dimension", "dimensions")
  ))
  rows <- c(x = fit[["sampling"]]$x_rows, y = fit[["sampling"]]$y_rows)
  if (any(rows != "draws")) print_line("Read as", sprintf("%s: %s", names(rows), rows))
  if (isTRUE(fit$formula$omitted > 0)) {
    print_line("Omitted", sprintf("%d with missing values", fit$formula$omitted))
  }
  if (!is.null(fit$settings[["scale"]])) {
    print_line("Scaled", "distances are in units of `settings$scale`")
  }
  units <- lengths(lapply(recorded_units(fit), unique))
  if (length(units) > 0) print_line("Units", sprintf("%d to %d", units[1], units[2]))
  if (isTRUE(fit$settings[["balance"]] < 1)) {
    print_line("Reweighted", settings_text(fit$settings, "balance", 4))
  }
}

#' @rdname summary.kot_fit
#' @export
print.summary.kot_fit <- function(x, digits = 4, ...) {
  fit <- x$fit
  print(fit, digits = digits)
  is_kernel <- fit$estimator == "kernel"
  others <- if (is_kernel) c("structure", "shrinkage", "precondition", "method", "tol", "seed")
  settings <- c(
    settings_text(fit$settings, c(headline_settings[[fit$estimator]], others), digits),
    if (isTRUE(fit$settings[["debias"]])) "debiased"
  )
  if (length(settings) > 0) print_line("Settings", settings)
  blend <- Filter(function(weight) weight > 0, fit$settings[["blend"]])
  if (length(blend) > 0) print_line("Blend", settings_text(blend, names(blend), 2))
  entropic <- fit[["diagnostics"]][["entropic_share"]] %||% 0
  if (entropic > 0) {
    print_line("Sharpened", sprintf("%.0f%% of an image is the entropic map's", 100 * entropic))
  }
  if (fit$estimator != "gaussian") {
    print_line("Status", sprintf(
      "%s after %d %s", fit$status, fit$iterations,
      ngettext(fit$iterations, "iteration", "iterations")
    ))
  }
  if (is_kernel) print_diagnostics(fit, digits)
  cat("\n")
  print(x$columns, digits = digits, row.names = FALSE)
  if (!is.null(x$covariates)) {
    cat("\n")
    print(x$covariates, digits = 2, row.names = FALSE)
  }
  invisible(x)
}

print_diagnostics <- function(fit, digits) {
  diagnostics <- fit$diagnostics
  biased <- c(low = fit[["cost_lower"]], high = fit[["cost_upper"]])
  biased <- biased[is.finite(biased)]
  if (length(biased) > 0) {
    print_line("Bias check", sprintf("a cost that errs %s is %.*g", names(biased), digits, biased))
  }
  print_line("Optimality", settings_text(fit, c("gap", "infeasibility", "residual"), 2))
  print_line("Rank of K", diagnostics$rank)
  if (is.finite(diagnostics$score)) {
    print_line("Score", sprintf(
      "%.*g, Gaussian map %.*g (held out; lower is better)",
      digits, diagnostics$score, digits, diagnostics$gaussian_score
    ))
  }
  print_line("Slack", sprintf(
    "negative at %.1f%% of probe pairs; least %.2g",
    100 * diagnostics$negative_slack, diagnostics$worst_slack
  ))
}

headline_settings <- list(
  kernel = c("kernel", "bandwidth", "lambda1", "lambda2", "n_fill"),
  entropic = "epsilon", gaussian = "shrinkage", plugin = character()
)

settings_text <- function(settings, names, digits) {
  values <- settings[intersect(names, names(settings))]
  sprintf("%s %s", names(values), vapply(values, format, "", digits = digits))
}

# Lines break between `items`, never within one.
print_line <- function(label, items) {
  print_text(label, toString(gsub(" ", "\001", items, fixed = TRUE)))
}

print_text <- function(label, text) {
  lines <- strwrap(text,
    width = getOption("width") - 14, initial = sprintf("  %-11s ", label), prefix = strrep(" ", 14)
  )
  writeLines(gsub("\001", " ", lines, fixed = TRUE))
}
