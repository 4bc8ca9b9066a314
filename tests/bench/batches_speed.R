# Seconds and peak memory of aligning simulated cells. Linux only: it reads /proc.
# Usage: Rscript batches_speed.R million|harmony [share of the cells, to check the script]
library(kernelot)
arguments <- commandArgs(TRUE)
share <- as.numeric(c(arguments[-1], 1)[1])

# Each batch has its own shares of fifteen types. It shifts and scales each column, and shifts each
# type a little more. Columns are made one by one, to keep the peak low.
simulated <- function(n, batches, d = 30, types = 15) {
  batch <- rep(seq_len(batches), each = n / batches)
  type <- c(replicate(batches, {
    sample(types, n / batches, replace = TRUE, prob = 0.8^seq_len(types) * 3^runif(types, -1, 1))
  }))
  cells <- vapply(seq_len(d), function(column) {
    values <- 3 * rbinom(types, 1, 1 / 3)[type] + rnorm(n, sd = 0.5)
    own <- matrix(rnorm(batches * types, sd = 0.1), batches) + rnorm(batches, sd = 0.3)
    values * runif(batches, 0.9, 1.1)[batch] + own[cbind(batch, type)]
  }, numeric(n))
  list(cells = cells, batch = factor(batch))
}

# The peak is the whole R process's so far, with the data.
report <- function(step, study, align) {
  seconds <- system.time(align(study$cells, study$batch))[["elapsed"]]
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  cat(sprintf(
    "| %s | %d | %d | %.1f | %.0f |\n", step, nrow(study$cells), nlevels(study$batch), seconds,
    1024 * as.numeric(gsub("\\D", "", peak)) / 1e6
  ))
}

ours <- function(cells, batch) {
  suppressWarnings(predict(kot_align(cells, group = batch), cells, batch))
}
harmony <- function(cells, batch) {
  harmony::RunHarmony(cells, data.frame(batch), "batch", verbose = FALSE)
}

set.seed(1)
cat("| Method | Cells | Batches | Seconds | Peak MB |\n|---|---|---|---|---|\n")
if (arguments[1] == "million") {
  report("`kot_align` and `predict`", simulated(1e6 * share, 50), ours)
} else {
  study <- simulated(1e5 * share, 10)
  report("`kot_align` and `predict`", study, ours)
  if (requireNamespace("harmony", quietly = TRUE)) report("Harmony", study, harmony)
}
