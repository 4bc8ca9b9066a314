# Reads covariates. A sample holds them as `given`: a data frame of numbers and factors, with the
# same columns and levels in all the samples of a call. The core takes a matrix of their codes.

# list(formula, given): the formula without its covariates, and the terms after any `|`.
split_formula <- function(formula) {
  right <- formula[[length(formula)]]
  if (!is.call(right) || !identical(right[[1]], quote(`|`))) {
    return(list(formula = formula))
  }
  formula[[length(formula)]] <- right[[2]]
  terms <- covariate_terms(right[[3]])
  names(terms) <- vapply(terms, deparse1, "")
  list(formula = formula, given = terms[!duplicated(names(terms))])
}

# The fit finds interactions itself, so `a * b` means what `a + b` does.
covariate_terms <- function(side) {
  operator <- if (is.call(side)) deparse1(side[[1]]) else ""
  if (operator %in% c("+", "*", ":", "(")) {
    return(do.call(c, lapply(as.list(side)[-1], covariate_terms)))
  }
  if (operator %in% c("-", "|", "/") || !is.language(side) || "." %in% all.vars(side)) {
    refuse("input", "name the covariates after `|` as in age + site, not as `%s`", deparse1(side))
  }
  list(side)
}

# A function takes covariates if it has the argument.
check_takes_covariates <- function(frame, terms = NULL) {
  if (!"given" %in% names(frame) && !is.null(terms %||% dots_of(frame)[["given"]])) {
    refuse("option", paste(
      "this function cannot take covariates, in `given` or after `|`;",
      "kot_solve(), kot_gaussian(), kot_test() and kot_dist() can"
    ))
  }
}

check_no_given_argument <- function(frame) {
  if (!is.null(unevaluated("given", frame))) {
    refuse("input", "with a formula, covariates go after `|`, as in cbind(a, b) ~ group | age")
  }
}

# A data frame with `size` rows, from a table, a list of columns, or one covariate as a vector. A
# matrix among the columns gives several. `size` may be NULL for as many as the first has.
covariate_table <- function(values, name, size = NULL) {
  values <- plain_labels(values)
  if (!is.list(values) || inherits(values, "POSIXlt")) values <- list(values)
  labels <- names(values) %||% character(length(values))
  columns <- do.call(c, unname(Map(covariate_columns, values, labels)))
  if (length(columns) == 0) refuse("input", "`%s` has no covariates", name)
  is_named <- nzchar(names(columns))
  names(columns)[!is_named] <- which(!is_named)
  if (anyDuplicated(names(columns))) {
    refuse_repeated(name, names(columns)[anyDuplicated(names(columns))])
  }
  list2DF(Map(as_covariate, columns, names(columns), name, size %||% length(columns[[1]])))
}

covariate_columns <- function(value, label) {
  value <- plain_labels(value)
  if (length(dim(value)) != 2) {
    return(stats::setNames(list(value), label))
  }
  columns <- seq_len(ncol(value))
  suffixes <- colnames(value) %||% if (nzchar(label)) columns else character(ncol(value))
  labels <- if (ncol(value) == 1 && nzchar(label)) label else paste0(label, suffixes)
  stats::setNames(lapply(columns, function(j) value[, j, drop = TRUE]), labels)
}

as_covariate <- function(value, label, name, size) {
  if (inherits(value, c("Date", "POSIXt", "difftime"))) value <- as.double(value)
  is_label <- is.factor(value) || is.character(value) || is.logical(value)
  if (!is_label && !is.numeric(value)) {
    refuse(
      "input", "covariate %s of `%s` must hold numbers or labels, not be a %s",
      covariate_name(label), name, type_name(value)
    )
  }
  if (length(value) != size) {
    refuse(
      "input", "covariate %s of `%s` has %d values, but there are %d rows",
      covariate_name(label), name, length(value), size
    )
  }
  if (is_label) factor(unname(value), ordered = FALSE) else as.double(value)
}

# Those without names go by their numbers.
is_numbered <- function(labels) grepl("^[0-9]+$", labels)

covariate_name <- function(labels) ifelse(is_numbered(labels), labels, dQuote(labels, FALSE))

# The core knows a covariate by its number.
name_covariate <- function(message, table) {
  number <- regexpr("(?<=covariate )[0-9]+", message, perl = TRUE)
  if (is.data.frame(table)) {
    regmatches(message, number) <-
      covariate_name(names(table)[as.integer(regmatches(message, number))])
  }
  message
}

# The columns of `reference`, by name, or by position if either has no names.
matching_covariates <- function(table, reference, name) {
  by_position <- all(is_numbered(names(table))) || all(is_numbered(names(reference)))
  if (by_position && ncol(table) != ncol(reference)) {
    refuse(
      "input", "`%s` has %d covariates, but needs %d: %s",
      name, ncol(table), ncol(reference), toString(covariate_name(names(reference)))
    )
  }
  if (by_position) names(table) <- names(reference)
  absent <- setdiff(names(reference), names(table))
  if (length(absent) > 0) refuse("input", "`%s` lacks the covariate %s", name, quoted(absent))
  table[names(reference)]
}

# The tables of several samples as one, whose factors have the levels that occur.
stacked_covariates <- function(tables) {
  for (k in seq_along(tables)[-1]) {
    matching_covariates(tables[[1]], tables[[k]], names(tables)[1])
    tables[[k]] <- matching_covariates(tables[[k]], tables[[1]], names(tables)[k])
    mixed <- vapply(tables[[k]], is.factor, NA) != vapply(tables[[1]], is.factor, NA)
    if (any(mixed)) {
      refuse(
        "input", "covariate %s holds numbers in one of `%s` and `%s`, and labels in the other",
        covariate_name(names(which(mixed))[1]), names(tables)[1], names(tables)[k]
      )
    }
  }
  droplevels(list2DF(do.call(Map, c(list(c), unname(tables)))))
}

# `given` has a table for each of the separate samples, or is one for all their rows in turn, or
# names column data of the `objects` of cells.
listed_covariates <- function(given, samples, objects) {
  if (is.null(given)) {
    return(samples)
  }
  sizes <- vapply(samples, function(sample) nrow(sample$points), 1L)
  if (is.character(given) && all(vapply(objects, is_container, NA))) {
    given <- unname(lapply(objects, function(object) named_columns(cell_table(object), given)))
  }
  table <- if (is.list(given) && !is.data.frame(given)) {
    given <- one_for_each(given, samples, "given", "tables")
    stacked_covariates(Map(covariate_table, given, names(given), sizes))
  } else {
    covariate_table(given, "given", sum(sizes))
  }
  rows <- split(seq_len(sum(sizes)), factor(rep(seq_along(sizes), sizes), seq_along(sizes)))
  Map(function(sample, own) c(sample, list(given = covariate_rows(table, own))), samples, rows)
}

# list(table, covariates): a table of all the samples, and the covariates of its rows, which `given`
# holds or names among its columns.
without_covariates <- function(table, given, source) {
  columns <- if (is_container(table)) cell_table(table) else table
  by_name <- is.character(given) && length(given) < NROW(columns)
  own <- if (by_name && !is_container(table)) given
  table <- from_s4(cells_of(table, source, "samples"), "samples")
  if (by_name) given <- named_columns(if (is.null(own)) columns else table, given)
  for (name in own) table <- without_column(table, name, "given")$table
  if (!is.null(given)) given <- covariate_table(given, "given", NROW(table))
  list(table = table, covariates = given)
}

named_columns <- function(table, names) {
  absent <- setdiff(names, colnames(table))
  if (length(absent) > 0) refuse("input", "`given` names %s, which is no column", quoted(absent))
  if (is.list(table)) as.list(table)[names] else table[, names, drop = FALSE]
}

covariate_rows <- function(table, rows) if (!is.null(table)) list2DF(lapply(table, `[`, rows))

# Leaving out rows for a missing covariate changes who is compared, so it is not done in silence.
warn_of_missing_covariates <- function(table, rows, kept) {
  absent <- is.na(covariate_rows(table, setdiff(rows, kept)))
  if (any(absent)) {
    caution("omitted", sprintf(
      "%d of %d rows are left out for a missing value of covariate %s; give `na.action` to agree",
      sum(rowSums(absent) > 0), length(rows), quoted(names(table)[colSums(absent) > 0])
    ))
  }
}

# The covariates of the samples' rows in turn, or NULL.
covariates_in_turn <- function(samples) {
  if (!is.null(samples[[1]]$given)) stacked_covariates(lapply(samples, `[[`, "given"))
}

covariate_codes <- function(table) {
  matrix(as.double(unlist(lapply(table, as.double), use.names = FALSE)), NROW(table), length(table))
}

level_counts <- function(table) as.double(vapply(table, nlevels, 1L))

# list(x, y) of tables, as a fit keeps them; or NULL.
paired_covariates <- function(pair) {
  table <- covariates_in_turn(pair[c("x", "y")])
  first <- seq_len(nrow(pair$x$points))
  if (!is.null(table)) list(x = covariate_rows(table, first), y = covariate_rows(table, -first))
}

covariate_fields <- function(pair) {
  given <- paired_covariates(pair)
  if (!is.null(given)) {
    codes <- lapply(given, covariate_codes)
    list(given.x = codes$x, given.y = codes$y, given.levels = level_counts(given$x))
  }
}

# NULL for a fit without them, and in a damaged one, which the core then refuses.
fit_covariates <- function(fit, side = "x") {
  given <- if (is.list(fit[["data"]])) fit[["data"]][["given"]]
  if (is.list(given) && is.data.frame(given[[side]])) given[[side]]
}

# The covariates of `size` new points, as the fit has its own: from `given`, or else from `newdata`.
new_covariates <- function(fit, given, newdata, size) {
  reference <- fit_covariates(fit)
  if (is.null(reference)) {
    if (!is.null(given)) refuse("input", "`given` is for a fit that was made with covariates")
    return(NULL)
  }
  name <- if (is.null(given)) "newdata" else "given"
  if (is.null(given) && !is_data(newdata) && is.null(colnames(newdata))) {
    if (size == 0) {
      return(covariate_rows(reference, 0))
    }
    refuse(
      "input", "the fit was made with covariates, so new points need theirs in `given`: %s",
      toString(covariate_name(names(reference)))
    )
  }
  values <- found_covariates(fit, given %||% newdata, name)
  table <- matching_covariates(covariate_table(values, name), reference, name)
  if (nrow(table) == 1) table <- covariate_rows(table, rep(1, size))
  list2DF(Map(like_covariate, covariate_table(table, name, size), reference, names(table), name))
}

# A list of columns, wherever `holder` has names for them.
as_columns <- function(holder, name, wanted, variables) {
  if (is_container(holder)) holder <- formula_table(holder, NULL, name, variables)
  if (isS4(holder) || !is.null(colnames(holder))) holder <- as_data(holder)
  if (is.atomic(holder) && any(names(holder) %in% wanted)) as.list(holder) else holder
}

# Those columns of `holder` that are the fit's covariates, through its formula if it has one.
found_covariates <- function(fit, holder, name) {
  wanted <- names(fit_covariates(fit))
  terms <- fit[["formula"]][["given"]]
  variables <- unique(unlist(lapply(terms, all.vars)))
  holder <- as_columns(holder, name, wanted, variables)
  if (!is.list(holder) || is.null(names(holder))) {
    return(holder)
  }
  if (all(wanted %in% names(holder))) {
    return(as.list(holder)[wanted])
  }
  absent <- setdiff(variables %||% wanted, names(holder))
  if (length(absent) == 0) {
    return(lapply(terms, evaluate_term, holder, globalenv(), name))
  }
  if (name == "given" && all(is_numbered(wanted))) {
    return(holder)
  }
  refuse(
    "input", "`%s` lacks the covariate %s%s", name, toString(covariate_name(absent)),
    if (name == "newdata") "; or give the covariates in `given`" else ""
  )
}

like_covariate <- function(value, known, label, name) {
  if (!is.factor(known)) {
    if (nlevels(value) > 0) {
      refuse("input", "covariate %s must hold numbers in `%s`", covariate_name(label), name)
    }
    return(as.double(value))
  }
  coded <- factor(as.character(value), levels(known))
  unseen <- match(TRUE, is.na(coded) & !is.na(value))
  if (!is.na(unseen)) {
    refuse(
      "input", "covariate %s is %s in row %d of `%s`, but the fit has only seen %s",
      covariate_name(label), quoted(value[unseen]), unseen, name, quoted(levels(known))
    )
  }
  coded
}
