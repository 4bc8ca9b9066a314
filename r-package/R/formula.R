# The formula interface: cbind(a, b) ~ group | age + site.

# list(samples, formula, source, labels, label_names): a sample for each level, what a fit remembers
# of the formula and of a container, and any `unit` and `block` of the samples' rows in turn, with
# how the caller wrote them. `frame` holds those two, and `subset`, `weights` and `na.action`;
# and `given`, if the caller takes covariates.
formula_groups <- function(formula, data, frame, source) {
  covariates <- split_formula(formula)$given
  formula <- split_formula(formula)$formula
  check_takes_covariates(frame, covariates)
  check_no_given_argument(frame)
  check_formula(formula)
  weights <- unevaluated("weights", frame)
  design <- lapply(c(unit = "unit", block = "block"), unevaluated, frame)
  if (is_container(data)) {
    source <- formula_source(data, source, formula[[2]], "data")
    used <- lapply(c(formula, covariates, weights, design, unevaluated("subset", frame)), all.vars)
    data <- formula_table(data, source, "data", unlist(used))
  } else {
    source <- common_source(list(), source)
    data <- as_data(data)
  }
  look_up <- function(expression) evaluate_term(expression, data, environment(formula))
  labels <- Filter(Negate(is.null), lapply(design, look_up))
  terms <- response_terms(formula, data, c(covariates, weights, design), source)
  values <- lapply(terms, look_up)
  columns <- list(
    points = bind_response(values, "data", data, keep_names = is_whole_source(terms)),
    weights = as_weights(look_up(weights), "weights"),
    group = plain_labels(look_up(formula[[3]]))
  )
  check_row_counts(columns)
  chosen <- subset_rows(look_up(unevaluated("subset", frame)), columns$points)
  given <- lapply(covariates, look_up)
  if (length(given) > 0) columns$given <- covariate_table(given, "data", nrow(columns$points))
  action <- frame$na.action %||% getOption("na.action", "na.omit")
  whole <- new_sample(columns$points, columns$weights)
  whole$given <- columns$given
  rows <- rows_kept(columns, action, chosen)
  if (is.null(frame$na.action)) warn_of_missing_covariates(whole$given, chosen, rows)
  samples <- split_sample(whole, rows, columns$group[rows], deparse1(formula[[3]]))
  size <- nrow(columns$points)
  rows <- unlist(split(rows, columns$group[rows], drop = TRUE), use.names = FALSE)
  reusable <- function(...) Map(reusable_term, ..., MoreArgs = list(data, environment(formula)))
  list(
    samples = samples,
    formula = c(list(
      response = reusable(terms, values),
      group = deparse1(formula[[3]]), levels = names(samples),
      omitted = length(chosen) - length(rows), rows = rows, n_rows = size
    ), if (length(given) > 0) list(given = reusable(covariates, given))),
    source = source,
    labels = Map(row_labels, labels, names(labels), MoreArgs = list(size, rows)),
    label_names = vapply(design[names(labels)], short_label, "")
  )
}

# The labels of `rows`, from one for each of `size` rows. A missing one is never left to
# `na.action`: its rows may belong to any unit, and dropping them would hide a broken design.
row_labels <- function(labels, name, size, rows = seq_len(size)) {
  labels <- plain_labels(labels)
  if (is.list(labels) && length(labels) == 1 && length(labels[[1]]) == size) labels <- labels[[1]]
  if (!is.atomic(labels) || NCOL(labels) != 1) {
    refuse("input", "`%s` must be a vector with a label a row, not %s", name, type_name(labels))
  }
  if (length(labels) != size) {
    hint <- if (is.character(labels) && length(labels) == 1) "; name a column without quotes"
    refuse(
      "input", "`%s` has %d values, but the data have %d rows%s",
      name, length(labels), size, hint %||% ""
    )
  }
  unknown <- rows[is.na(labels[rows])]
  if (length(unknown) > 0) {
    refuse("input", "`%s` is missing in row %d", name, min(unknown))
  }
  labels[rows]
}

as_data <- function(data) {
  check_class_package(data, "data")
  if (is_container(data)) data <- cell_table(data)
  if (inherits(data, "DataFrame")) data <- as.data.frame(data, optional = TRUE)
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.null(data) && !is.list(data) && !is.environment(data)) {
    refuse("input", paste(
      "`data` must be a data frame, or a SingleCellExperiment, SummarizedExperiment or Seurat",
      "object, not %s"
    ), type_name(data))
  }
  data
}

# For a second argument that is the formula's data, as it is in most of R.
is_data <- function(value) isS4(value) || is.data.frame(value)

check_formula <- function(formula) {
  joins_terms <- function(side) {
    is.call(side) && deparse1(side[[1]]) %in% c("+", "*", ":", "|", "/", "-")
  }
  if (length(formula) != 3 || joins_terms(formula[[3]]) || is_sum_of_names(formula[[2]])) {
    refuse("input", paste(
      "the formula must look like cbind(a, b) ~ group, with one grouping variable;",
      "covariates go after `|`, as in cbind(a, b) ~ group | age + site"
    ))
  }
}

# `a + b ~ group` most likely means two columns, and would silently give their sum.
is_sum_of_names <- function(side) {
  is.call(side) && identical(side[[1]], quote(`+`)) && length(all.vars(side)) > 1
}

evaluate_term <- function(expression, data, enclosure, name = "data") {
  used <- names(data)[names(data) %in% all.vars(expression)]
  if (anyDuplicated(used)) refuse_repeated(name, used[anyDuplicated(used)]) # eval() takes the first
  tryCatch(eval(expression, data, enclosure), error = function(e) {
    refuse("input", "cannot evaluate `%s`: %s", deparse1(expression), conditionMessage(e))
  })
}

# The arguments of cbind() are evaluated one by one: cbind() itself turns a factor into its codes.
# A dot leaves out the columns that the expressions in `others` use. In a container it is one term,
# the whole `source`.
response_terms <- function(formula, data, others, source) {
  response <- formula[[2]]
  if (!is.null(source) && "." %in% all.vars(response)) {
    if (!identical(response, quote(.))) {
      refuse("input", "a dot must be the whole of the formula's left side")
    }
    return(stats::setNames(list(response), paste(source[[1]], collapse = " ")))
  }
  terms <- if (identical(response, quote(.))) {
    lapply(setdiff(names(data), unlist(lapply(c(formula[[3]], others), all.vars))), as.name)
  } else if (is.call(response) && identical(response[[1]], quote(cbind))) {
    as.list(response)[-1]
  } else {
    list(response)
  }
  if (length(terms) == 0) {
    refuse("input", "the formula's left side names no column of `data`")
  }
  given <- names(terms) %||% character(length(terms))
  stats::setNames(terms, ifelse(nzchar(given), given, vapply(terms, deparse1, "")))
}

bind_response <- function(values, name, data, keep_names = FALSE) {
  values <- lapply(values, function(value) {
    if (is.data.frame(value)) as_points(value, name) else value
  })
  check_numeric_columns(values, name)
  check_row_counts(values)
  single <- vapply(values, NCOL, 1L) == 1 & !keep_names
  values[single] <- lapply(values[single], as.double)
  points <- as_points(do.call(cbind, values), name)
  if (is.data.frame(data) && nrow(data) == nrow(points)) rownames(points) <- rownames(data)
  points
}

check_row_counts <- function(columns) {
  counts <- vapply(Filter(Negate(is.null), columns), NROW, 1L)
  odd <- match(TRUE, counts != counts[1])
  if (!is.na(odd)) {
    refuse(
      "input", "`%s` has %d values, but the data have %d rows",
      names(counts)[odd], counts[odd], counts[1]
    )
  }
}

subset_rows <- function(subset, points) {
  rows <- stats::setNames(seq_len(nrow(points)), rownames(points))
  if (is.logical(subset)) {
    check_row_counts(list(points = points, subset = subset))
    subset <- which(subset)
  }
  if (!is.null(subset)) rows <- rows[subset]
  if (anyNA(rows)) {
    refuse("input", "`subset` asks for rows that the data's %d do not include", nrow(points))
  }
  unname(rows)
}

# `group` has a label for each of `rows`.
split_sample <- function(sample, rows, group, name) {
  if (anyNA(group)) {
    refuse("input", "the group `%s` is missing in row %d", name, match(TRUE, is.na(group)))
  }
  lapply(split(rows, group, drop = TRUE), sample_rows, sample = sample)
}

# A term that means the same on new data without its environment, which a fit does not keep:
# constants are written in, and so are the centre and spread that scale() found.
reusable_term <- function(term, value, data, enclosure) {
  outside <- mget(setdiff(all.vars(term), names(data)), enclosure,
    ifnotfound = list(NULL), inherits = TRUE
  )
  constants <- Filter(function(value) is.atomic(value) && length(value) == 1, outside)
  term <- do.call(substitute, list(term, constants))
  if (is.call(term)) stats::makepredictcall(value, term) else term
}

is_whole_source <- function(terms) identical(unname(terms), list(quote(.)))

# The terms that new data go through; NULL if they are taken as they are.
response_of <- function(fit) {
  terms <- fit[["formula"]]$response
  if (!is_whole_source(terms)) terms
}

# `newdata` as points in the space of `reference`, for a fit or an alignment. A container is read
# from `source`, or else as the fit's was.
new_points <- function(newdata, name, fit, reference, source = NULL) {
  source <- new_data_source(newdata, name, fit, source)
  if (is_container(newdata)) {
    variables <- unlist(lapply(response_of(fit), all.vars))
    if (is.null(variables)) {
      newdata <- cells_of(newdata, source, name, colnames(reference))
    } else {
      newdata <- formula_table(newdata, source, name, variables)
      absent <- setdiff(variables, names(newdata))
      if (length(absent) > 0) refuse("input", "`%s` has nothing called %s", name, quoted(absent))
    }
  }
  as_new_points(through_formula(newdata, fit, name), name, reference)
}

new_data_source <- function(newdata, name, fit, source) {
  if (!is_container(newdata)) {
    return(common_source(list(), source))
  }
  terms <- response_of(fit)
  if (is.null(terms)) {
    return(source_in(newdata, source %||% fit[["source"]], name))
  }
  formula_source(newdata, source, as.expression(terms), name, fit[["source"]])
}

# A data frame that holds the variables of the fit's formula goes through its left side.
through_formula <- function(newdata, fit, name) {
  terms <- response_of(fit)
  variables <- unlist(lapply(terms, all.vars))
  if (is.null(terms) || isS4(newdata) || !is.data.frame(newdata)) {
    return(newdata)
  }
  names(newdata) <- respelt(names(newdata), variables)
  absent <- setdiff(variables, names(newdata))
  if (length(absent) > 0) {
    columns <- colnames(fit_points(fit, "x"))
    return(if (all(columns %in% names(newdata))) newdata else refuse_columns(name, absent))
  }
  values <- lapply(terms, evaluate_term, newdata, globalenv(), name)
  # Of one row, a term such as PCA[, 1:5] is a vector.
  dropped <- nrow(newdata) == 1 & lengths(values) > 1 & vapply(values, is.vector, NA)
  values[dropped] <- lapply(values[dropped], t)
  bind_response(values, name, newdata)
}
