# Seconds and peak memory of whole studies, on simulated cells. Linux only: it reads /proc.
# Usage: Rscript studies.R patients|million [share of the cells, to check the script]
library(kernelot)
arguments <- commandArgs(TRUE)
share <- as.numeric(c(arguments[-1], 1)[1])

# Eight types, each with a third of the markers. Columns are made one by one, to keep the peak low.
typed_cells <- function(n, d) {
  type <- sample(8, n, replace = TRUE, prob = 0.7^(1:8))
  vapply(seq_len(d), function(marker) 3 * rbinom(8, 1, 1 / 3)[type] + rnorm(n, sd = 0.5), type + 0)
}

# The peak is the whole R process's so far, with the data.
report <- function(step, code) {
  seconds <- system.time(code)[["elapsed"]]
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  bytes <- 1024 * as.numeric(gsub("\\D", "", peak))
  cat(sprintf("| %s | %.1f | %.0f |\n", step, seconds, bytes / 1e6))
}

patients <- function(count = 20, size = 5000 * share, d = 10) {
  study <- data.frame(patient = rep(seq_len(count), each = size))
  study$treated <- study$patient > count / 2
  own <- matrix(rnorm(count * d, sd = 0.2), count)
  study$cells <- typed_cells(count * size, d) + own[study$patient, ]
  study$cells[, 1] <- study$cells[, 1] + 0.5 * study$treated
  unit <- study$patient
  report("`kot_test` with `unit`", kot_test(cells ~ treated, study, unit = unit, seed = 1))
  report("`kot_solve`", fit <- kot_solve(cells ~ treated, study))
  report("`kot_explain` with `unit`", kot_explain(fit, unit = unit, seed = 1))
}

million <- function(n = 1e6 * share, d = 20, count = 4) {
  cells <- typed_cells(n, d)
  batch <- rep_len(seq_len(count), n)
  for (j in seq_len(d)) {
    cells[, j] <- cells[, j] * runif(count, 0.8, 1.2)[batch] + rnorm(count, sd = 0.3)[batch]
  }
  report("`kot_align`, to the barycentre", alignment <- kot_align(cells, group = batch))
  report("`predict`", predict(alignment, cells, batch))
}

set.seed(1)
cat("| Step | Seconds | Peak MB |\n|---|---|---|\n")
list(patients = patients, million = million)[[arguments[1]]]()
