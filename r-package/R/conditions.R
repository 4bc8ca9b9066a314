# Classed errors and warnings, and checks of the arguments that only R has.

new_condition <- function(type, kind, message, ...) {
  family <- paste0("kernelot_", type)
  structure(
    list(message = message, call = NULL, kind = kind, ...),
    class = c(paste0(family, "_", kind), family, type, "condition")
  )
}

refuse <- function(kind, format, ...) {
  stop(new_condition("error", kind, sprintf(format, ...)))
}

caution <- function(kind, message, ...) {
  warning(new_condition("warning", kind, message, ...))
}

# The result of a .Call, or its failure as an error. `...` are the tables it was given, by name.
checked <- function(result, ..., covariates = NULL) {
  if (inherits(result, "kot_failure")) {
    refuse(result$kind, "%s", name_cell(name_covariate(result$message, covariates), list(...)))
  }
  result
}

# The core counts rows and columns of the matrix it saw. The user knows them by name, and may have
# given the columns in another order.
name_cell <- function(message, tables) {
  points <- tables[[sub("^[^`]*`([^`]*)`.*$", "\\1", message)]]
  for (margin in seq_along(dimnames(points))) {
    word <- c("row", "column")[margin]
    found <- regmatches(message, regexec(paste(word, "([0-9]+)"), message))[[1]]
    index <- as.integer(found[2])
    name <- as.character(dimnames(points)[[margin]])[index]
    if (!is.na(name) && nzchar(name)) {
      given <- if (margin == 2) attr(points, "given_columns")[index] %||% index else index
      message <- sub(found[1], sprintf("%s %d (\"%s\")", word, given, name), message, fixed = TRUE)
    }
  }
  message
}

# The same for the core's list of columns, "columns 2, 5".
name_columns <- function(message, names) {
  list <- regexpr("(?<=column |columns )[0-9]+(, [0-9]+)*", message, perl = TRUE)
  numbers <- as.integer(unlist(strsplit(regmatches(message, list), ", ", fixed = TRUE)))
  if (!is.null(names)) {
    named <- nzchar(names[numbers])
    regmatches(message, list) <- toString(ifelse(named, dQuote(names[numbers], FALSE), numbers))
  }
  message
}

without_extrapolation_warning <- function(code) {
  suppressWarnings(code, classes = "kernelot_warning_extrapolation")
}

# For fits that serve a cost, or a workflow's own ends, and whose map the user never applies.
without_tie_warning <- function(code) suppressWarnings(code, classes = "kernelot_warning_ties")

# For fits to parts of samples that were checked whole. The parts' row numbers would only mislead.
without_sample_warnings <- function(code) {
  kinds <- c("outlier", "skewed", "scale", "ties")
  suppressWarnings(code, classes = paste0("kernelot_warning_", kinds))
}

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

quoted <- function(words) toString(dQuote(words, FALSE), width = 200)

# Like match.arg(), but the error names the argument.
check_choice <- function(value, choices, name, several = FALSE) {
  if (!several && identical(value, choices)) {
    return(choices[1])
  }
  found <- if (is.character(value)) pmatch(value, choices, duplicates.ok = TRUE)
  if (length(found) == 0 || anyNA(found) || (length(found) > 1 && !several)) {
    refuse("option", "`%s` must be %s of %s", name, if (several) "some" else "one", quoted(choices))
  }
  choices[unique(found)]
}

check_flag <- function(value, name) {
  if (!(is.logical(value) || is.numeric(value)) || length(value) != 1 || !value %in% 0:1) {
    refuse("option", "`%s` must be TRUE or FALSE", name)
  }
  as.logical(value)
}

check_count <- function(value, name, least = 1, most = 1e7) {
  is_count <- is.numeric(value) && length(value) == 1 && isTRUE(value == round(value))
  if (!is_count || value < least || value > most) {
    refuse("option", "`%s` must be a whole number from %.0f to %.0f", name, least, most)
  }
  as.integer(value)
}

# For methods, whose `...` would otherwise swallow a misspelt argument.
check_no_dots <- function(accepted, ...) {
  if (...length() > 0) {
    name <- c(...names(), "")[1]
    what <- if (is.na(name) || name == "") "without a name" else sprintf("`%s`", name)
    refuse("option", "unknown argument %s; the arguments are %s", what, toString(accepted))
  }
}
