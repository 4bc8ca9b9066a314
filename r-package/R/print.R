#' Print and summarise a fit
#'
#' `print()` shows the estimate and how the solve ended. `summary()` adds the settings, the
#' diagnostics, bounds on the cost, and how far the map moves each column.
#'
#' A held-out score under the Gaussian map's says that the fit does better on new points. With the
#' isotropic kernel, much negative slack says that the constraint fails between the filling pairs:
#' raise `n_fill`, `bandwidth` or `lambda2`.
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
  x <- thinned_sample(object, "x", 2000)
  mapped <- without_extrapolation_warning(kot_map(object, x$points))
  mean_of <- function(points, weights) unname(colSums(points * weights))
  weights <- object[["reweighting"]] %||% object$data
  columns <- data.frame(
    column = column_labels(object),
    mean_x = mean_of(object$data$x, weights$x_weights),
    mean_mapped = mean_of(mapped, x$weights),
    mean_y = mean_of(object$data$y, weights$y_weights),
    rms_move = sqrt(mean_of((mapped - x$points)^2, x$weights))
  )
  structure(list(fit = object, columns = columns), class = "summary.kot_fit")
}

#' @rdname summary.kot_fit
#' @export
print.kot_fit <- function(x, digits = 4, ...) {
  number <- function(value) format(value, digits = digits)
  dimension <- ncol(x$data$x)
  groups <- if (!is.null(x$formula)) sprintf(" (%s)", x$formula$levels) else c("", "")
  cat(estimator_titles[[x$estimator]], "optimal transport\n")
  print_line("Samples", sprintf(
    "%d%s to %d%s, in %d %s", nrow(x$data$x), groups[1], nrow(x$data$y), groups[2],
    dimension, ngettext(dimension, "dimension", "dimensions")
  ))
  rows <- c(x = x[["sampling"]]$x_rows, y = x[["sampling"]]$y_rows)
  if (any(rows != "draws")) print_line("Read as", sprintf("%s: %s", names(rows), rows))
  if (isTRUE(x$formula$omitted > 0)) {
    print_line("Omitted", sprintf("%d with missing values", x$formula$omitted))
  }
  print_line("W2", sprintf("%s (cost W2^2 / 2 = %s)", number(x$w2), number(x$cost)))
  settings <- settings_text(x$settings, headline_settings[[x$estimator]], digits)
  if (isTRUE(x$settings[["debias"]])) settings <- c(settings, "debiased")
  if (isTRUE(x$settings[["balance"]] < 1)) {
    settings <- c(settings, settings_text(x$settings, "balance", digits))
  }
  if (length(settings) > 0) print_line("Settings", settings)
  if (x$estimator != "gaussian") {
    print_line("Status", sprintf(
      "%s after %d %s", if (x$converged) x$status else sprintf("NOT converged (%s)", x$status),
      x$iterations, ngettext(x$iterations, "iteration", "iterations")
    ))
  }
  if (x$estimator == "kernel" && isFALSE(x$diagnostics$informative)) {
    print_line("Caution", "the estimate is not informative at these settings")
  }
  invisible(x)
}

#' @rdname summary.kot_fit
#' @export
print.summary.kot_fit <- function(x, digits = 4, ...) {
  fit <- x$fit
  print(fit, digits = digits)
  if (fit$estimator == "kernel") {
    diagnostics <- fit$diagnostics
    others <- c("structure", "shrinkage", "precondition", "method", "tol", "seed")
    print_line("Also", settings_text(fit$settings, others, digits))
    if (is.finite(fit[["cost_upper"]] %||% NA)) {
      print_line("Cost bounds", settings_text(list(lower = fit$cost_lower, upper = fit$cost_upper),
        c(if (is.finite(fit$cost_lower)) "lower", "upper"), digits
      ))
    }
    blend <- Filter(function(weight) weight > 0, fit$settings[["blend"]])
    if (length(blend) > 0) print_line("Blend", settings_text(blend, names(blend), 2))
    print_line("Optimality", settings_text(fit, c("gap", "infeasibility", "residual"), 2))
    print_line("Rank of K", diagnostics$rank)
    if (is.finite(diagnostics$score)) {
      print_line("Held out", sprintf(
        "score %.*g, Gaussian map %.*g (lower is better)",
        digits, diagnostics$score, digits, diagnostics$gaussian_score
      ))
    }
    print_line("Slack", sprintf(
      "negative at %.1f%% of probe pairs; least %.2g",
      100 * diagnostics$negative_slack, diagnostics$worst_slack
    ))
  }
  cat("\n")
  print(x$columns, digits = digits, row.names = FALSE)
  invisible(x)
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
  text <- toString(gsub(" ", "\001", items, fixed = TRUE))
  lines <- strwrap(text,
    width = getOption("width") - 14, initial = sprintf("  %-11s ", label), prefix = strrep(" ", 14)
  )
  writeLines(gsub("\001", " ", lines, fixed = TRUE))
}
