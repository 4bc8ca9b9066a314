# How often the test of kot_explain() flags a changed column, and any unchanged one, at 0.05.
# Usage: Rscript explain.R REPLICATES
library(kernelot)
replicates <- as.integer(commandArgs(TRUE)[1])
d <- 10

# Each changes the first column of the treated cells.
changes <- list(
  "None" = identity,
  "Shift by 1" = function(z) z + 1,
  "Stretch by 1.5" = function(z) 1.5 * z,
  "Split, same mean and variance" = function(z) 0.95 * sign(z) + rnorm(length(z), sd = 0.312)
)

# Columns have a correlation of 0.5. Patients' means vary by 0.3 of their cells' spread.
correlated <- function(n) sqrt(0.5) * (matrix(rnorm(n * d), n) + rnorm(n))

flagged <- function(change, patients, cells, paired = FALSE, by_unit = patients > 0) {
  groups <- 2 * max(patients, 1)
  patient <- rep(if (paired) rep(seq_len(patients), 2) else seq_len(groups), each = cells)
  treated <- rep(c(FALSE, TRUE), each = length(patient) / 2)
  values <- correlated(length(patient))
  values[treated, 1] <- change(values[treated, 1])
  if (patients > 0) values <- values + 0.3 * correlated(groups)[patient, ]
  fit <- kot_gaussian(values[!treated, ], values[treated, ])
  kot_explain(fit, 99, unit = if (by_unit) patient)$p_adjusted <= 0.05
}

designs <- list(
  "50 independent rows a side" = list(0, 50),
  "6 patients against 6" = list(6, 100),
  "6 paired patients" = list(6, 100, paired = TRUE),
  "6 against 6, without `unit`" = list(6, 100, by_unit = FALSE)
)
set.seed(1)
cat("| Design | Change | Found | Any false alarm |\n|---|---|---|---|\n")
for (design in names(designs)) {
  for (change in names(changes)[if (grepl("without", design)) 1 else TRUE]) {
    flags <- replicate(replicates, do.call(flagged, c(changes[[change]], designs[[design]])))
    unchanged <- if (change == "None") flags else flags[-1, ]
    cat(sprintf(
      "| %s | %s | %s | %.3f |\n", design, change,
      if (change == "None") "" else sprintf("%.2f", mean(flags[1, ])), mean(colSums(unchanged) > 0)
    ))
  }
}
