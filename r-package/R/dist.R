#' Transport distances between many samples
#'
#' Estimates `w2` for every pair of samples, as a `dist` that [hclust()] and [cmdscale()] take.
#' Each pair is fitted once, from the earlier sample to the later. The estimates need not obey the
#' triangle inequality exactly.
#'
#' Two samples from one law are some way apart, the more so the smaller they are. So by default each
#' cost is debiased: the two samples are centred, pooled and regrouped at their own sizes, and the
#' cost between those groups is taken off. That takes one more fit a pair, or up to four for samples
#' of under 100 observations. It is right on average where the laws differ by a shift or not at all,
#' and takes off rather too much where they differ in shape. The result is never less than the
#' difference of the means accounts for. Histograms without `counts`, and samples of one or two
#' rows, are not corrected.
#'
#' @inheritParams kot_solve
#' @inheritParams kot_test
#' @inheritSection kernelot-package Many cores
#' @param samples A list of samples, a data frame or matrix to split by `group`, or a formula such
#'   as `cbind(a, b) ~ group`.
#' @param group The column that holds the groups, by name or number; or a vector with one value a
#'   row, or a list of such vectors to cross. By default, the only column that is not numeric.
#' @param estimator `"kernel"`, `"plugin"`, `"entropic"` or `"gaussian"`.
#' @param ... Options of that estimator, by name.
#' @param debias Whether to take off the distance that sampling alone gives. With `FALSE` each entry
#'   is the `w2` of the pair's fit.
#' @param data,subset With a formula: the data frame, and the rows to use.
#' @param weights Weights of the rows: a list with a vector for each sample of a list, and otherwise
#'   one vector, which a formula looks up in `data`.
#' @return A `dist`, labelled by the samples' names.
#' @examples
#' distances <- kot_dist(iris, "Species", n_fill = 100)
#' distances
#' plot(hclust(distances))
#' kot_dist(cbind(Ozone, Temp) ~ Month, data = airquality, estimator = "gaussian")
#' @export
kot_dist <- function(samples, group = NULL, estimator = "kernel", ...,
                     counts = NULL, debias = TRUE, progress = interactive(),
                     data = NULL, subset = NULL, weights = NULL, na.action = NULL) {
  estimator <- check_choice(estimator, names(estimator_titles), "estimator")
  if (inherits(samples, "formula")) {
    samples <- formula_groups(samples, data %||% group, environment())$samples
  } else {
    check_no_formula_arguments(environment(), c("data", "subset"))
    samples <- if (length(dim(samples)) == 2 || !is.null(group)) {
      grouped_samples(samples, group, weights, na.action)
    } else {
      listed_samples(samples, weights, na.action)
    }
  }
  if (length(samples) < 2) {
    refuse("input", "`samples` must hold at least 2 samples, but holds %d", length(samples))
  }
  for (i in seq_along(samples)) check_one_sample(samples[[i]], sample_label(samples, i), counts)
  distances <- run_tasks(
    utils::combn(length(samples), 2, simplify = FALSE), pair_distance,
    samples = samples, estimator = estimator, options = list(counts = counts, ...),
    debias = check_flag(debias, "debias"), unit = "pairs", progress = progress
  )
  structure(unlist(distances),
    Size = length(samples), Labels = names(samples), Diag = FALSE, Upper = FALSE,
    method = paste(estimator, "W2"), class = "dist"
  )
}

sample_label <- function(samples, i) {
  name <- names(samples)[i] %||% character(length(i))
  sprintf("samples[[%s]]", ifelse(nzchar(name), dQuote(name, FALSE), i))
}

# The core calls its two samples `x` and `y`.
relabelled <- function(message, labels) {
  core_names <- sprintf("`%s`", c("x", "y", "x_weights", "y_weights"))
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

listed_samples <- function(samples, weights, action) {
  if (!is.list(samples)) {
    refuse("input", "`samples` must be a list, data frame or formula, not %s", type_name(samples))
  }
  if (!is.null(weights) && (!is.list(weights) || length(weights) != length(samples))) {
    refuse("input", "`weights` must be a list of %d vectors, one for each sample", length(samples))
  }
  if (!is.null(names(weights)) && setequal(names(weights), names(samples))) {
    weights <- weights[match(names(samples), names(weights))]
  }
  first <- if (length(samples) > 0) as_points(samples[[1]], sample_label(samples, 1))
  converted <- lapply(seq_along(samples), function(i) {
    label <- sample_label(samples, i)
    points <- as_matching_points(samples[[i]], label, first)
    if (ncol(points) != ncol(first)) {
      refuse(
        "input", "`%s` has %d columns, but the first has %d%s", label, ncol(points), ncol(first),
        if (nrow(points) == nrow(first)) "; points go in rows, so transpose the samples" else ""
      )
    }
    complete_rows(new_sample(points, as_weights(weights[[i]], "weights")), action)
  })
  stats::setNames(converted, names(samples))
}

grouped_samples <- function(table, group, weights, action) {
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
  rownames(whole$points) <- rownames(whole$points) %||% seq_along(group)
  rows <- rows_kept(columns, action %||% identity)
  split_sample(sample_rows(whole, rows), group[rows], "group")
}

only_label_column <- function(table) {
  labels <- if (is.data.frame(table)) names(table)[!vapply(table, is_number_like, NA)]
  if (length(labels) != 1) {
    refuse("input", "`group` is needed: name the column that says which sample a row is in")
  }
  labels
}

pair_distance <- function(pair, samples, estimator, options, debias) {
  two <- list(x = samples[[pair[1]]], y = samples[[pair[2]]])
  fit <- withCallingHandlers(fit_samples(estimator, two, options), kernelot_warning = function(w) {
    caution(w$kind, relabelled(conditionMessage(w), sample_label(samples, pair)))
    invokeRestart("muffleWarning")
  })
  if (debias && !is_histogram(fit)) sqrt(2 * max(debiased_cost(fit, options), 0)) else fit$w2
}

# Regroupings are averaged until they have held this many observations of the smaller sample, which
# leaves less noise in the correction than in a small sample's cost; but no more than so many.
regrouped_observations <- 100
most_regroupings <- 4

debiased_cost <- function(fit, options) {
  samples <- observed_samples(fit)
  sizes <- vapply(samples, n_observations, 1)
  if (min(sizes) < 3) {
    return(fit$cost)
  }
  sides <- lapply(samples, centred_sample)
  pool <- list(
    points = rbind(sides$x$points, sides$y$points), weights = c(sides$x$weights, sides$y$weights),
    counted = samples$x$counted
  )
  regroupings <- min(ceiling(regrouped_observations / min(sizes)), most_regroupings)
  chance <- vapply(seq_len(regroupings), function(seed) {
    groups <- stats::setNames(with_seed(seed, random_parts(pool, sizes[["x"]])), c("x", "y"))
    suppressWarnings(fit_samples(fit$estimator, groups, options), classes = "kernelot_warning")$cost
  }, 1)
  shift <- sum((sides$x$mean - sides$y$mean)^2) - sides$x$mean_variance - sides$y$mean_variance
  max(fit$cost - mean(chance), shift / 2)
}

# With weights that sum to its number of observations, its mean, and that mean's total variance.
centred_sample <- function(sample) {
  shares <- sample$weights / sum(sample$weights)
  centre <- colSums(sample$points * shares)
  points <- sweep(sample$points, 2, centre)
  size <- if (sample$counted) n_observations(sample) else 1 / sum(shares^2)
  list(
    points = points, weights = if (sample$counted) sample$weights else shares * nrow(points),
    mean = centre, mean_variance = sum(shares * points^2) / max(size - 1, 1)
  )
}
