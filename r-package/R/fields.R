# The core names its fields by paths such as "settings.control.folds". R nests them as lists.

table_groups <- c("history", "tuning", "plan", "scores")

nest_fields <- function(fields) {
  paths <- names(fields)
  dot <- regexpr(".", paths, fixed = TRUE)
  grouped <- dot > 0
  heads <- paths
  heads[grouped] <- substr(paths[grouped], 1, dot[grouped] - 1)
  names(fields) <- substring(paths, dot + 1)
  first <- !duplicated(heads)
  nested <- fields[first]
  names(nested) <- heads[first]
  for (head in unique(heads[grouped])) {
    members <- fields[grouped & heads == head]
    nested[[head]] <- if (head %in% table_groups) as_table(members) else nest_fields(members)
  }
  nested
}

as_table <- function(columns) {
  if (!is.null(columns[["chosen"]])) columns$chosen <- columns$chosen == 1
  list2DF(columns)
}

# NULL elements are left out. Numbers become doubles, the only kind that the core takes.
flatten_fields <- function(values, prefix = "") {
  paths <- paste0(prefix, names(values) %||% character(length(values)))
  fields <- list()
  for (i in seq_along(values)) {
    value <- values[[i]]
    if (is.list(value) && length(value) > 0) {
      fields <- c(fields, flatten_fields(value, paste0(paths[i], ".")))
    } else if (!is.null(value)) {
      if (is.numeric(value) && !is.double(value)) storage.mode(value) <- "double"
      fields <- c(fields, `names<-`(list(value), paths[i]))
    }
  }
  fields
}

# Filling pairs are matched to the columns of `samples`.
option_fields <- function(options, samples) {
  check_option_list(options)
  options[c("assay", "reduction", "x_units", "y_units")] <- NULL # for reading the samples
  if (is.list(options[["fill"]])) {
    options$fill <- as_fill(options[["fill"]], samples)
  }
  for (i in which(names(options) %in% names(column_defaults))) {
    options[i] <- list(by_column(options[[i]], names(options)[i], colnames(samples$x$points)))
  }
  if (inherits(options[["start"]], "kot_fit")) {
    options$start <- start_of(options[["start"]])
  }
  if (length(options[["control"]]) == 0) options$control <- NULL
  fields <- flatten_fields(options)
  if (anyDuplicated(names(fields))) {
    refuse("option", "`%s` is given twice", names(fields)[anyDuplicated(names(fields))])
  }
  fields
}

# What the core's own refusal would not explain, since it never sees an R list.
check_option_list <- function(options) {
  if (length(options) > 0 && !all(nzchar(names(options) %||% ""))) {
    refuse("option", "every option in `...` must have a name")
  }
  if (!is.list(options[["control"]] %||% list())) {
    refuse("option", "`control` must be a list, such as list(threads = 1)")
  }
  if ("verbose" %in% names(options)) {
    refuse("option", "`verbose` is for a single fit; use `progress` here")
  }
}

as_fill <- function(fill, samples) {
  if (length(fill) != 2 || !setequal(names(fill), c("x", "y"))) {
    refuse("option", "`fill` must be \"auto\", \"sobol\" or list(x = , y = )")
  }
  list(
    x = as_new_points(fill$x, "fill$x", samples$x$points),
    y = as_new_points(fill$y, "fill$y", samples$y$points)
  )
}

column_defaults <- c(lower = -Inf, upper = Inf, scale = 1)

# Named bounds or scales go to the columns of those names, and leave the others alone.
by_column <- function(values, name, columns) {
  if (!is.numeric(values) || is.null(names(values)) || is.null(columns)) {
    return(values)
  }
  unknown <- setdiff(names(values), columns)
  if (length(unknown) > 0) {
    refuse("option", "`%s` names %s, which `x` has no column for", name, quoted(unknown))
  }
  unname(ifelse(columns %in% names(values), values[columns], column_defaults[[name]]))
}

start_of <- function(fit) {
  if (length(fit[["gamma"]]) == 0) {
    refuse("option", "`start` must be a fit from kot_solve(), or its `gamma`")
  }
  fit[["gamma"]]
}

fit_fields <- function(fit) {
  for (side in c("x", "y")) {
    given <- fit_covariates(fit, side)
    if (!is.null(given)) fit$data$given[[side]] <- covariate_codes(given)
  }
  flatten_fields(unclass(fit)[!names(fit) %in% c(table_groups, "formula", "source")])
}
