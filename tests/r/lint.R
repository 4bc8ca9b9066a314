# Lints the project's R code, and checks that the help pages are current.
# Needs the package installed, so that lintr can see its functions.
files <- dir(c("docs", "r-package", "tests"), "[.](R|Rmd)$", full.names = TRUE, recursive = TRUE)
stopifnot(length(files) > 0)

options(lintr.linter_file = normalizePath(".lintr"))
lint_files <- function(files) unlist(lapply(files, lintr::lint), recursive = FALSE)
is_test <- startsWith(files, "r-package/tests/")
library(kernelot)
lints <- lint_files(files[!is_test])
# Only the tests may use testthat and their helpers.
library(testthat)
invisible(source_test_helpers("r-package/tests/testthat", attach(NULL, name = "helpers")))
lints <- c(lints, lint_files(files[is_test]))
invisible(lapply(lints, print))

copy <- tempfile()
dir.create(copy)
stopifnot(file.copy(file.path("r-package", c("DESCRIPTION", "R")), copy, recursive = TRUE))
suppressMessages(roxygen2::roxygenise(copy))
generated <- function(folder) c("NAMESPACE", file.path("man", dir(file.path(folder, "man"))))
pages <- union(generated(copy), generated("r-package"))
same <- tools::md5sum(file.path(copy, pages)) == tools::md5sum(file.path("r-package", pages))
stale <- pages[is.na(same) | !same]
if (length(stale) > 0) cat("Out of date, so run `make r-docs`:", stale, "\n")

cat(sprintf("%d lints in %d files\n", length(lints), length(files)))
quit(status = as.integer(length(lints) + length(stale) > 0))
