# The error of kot_align() on cells with a planted batch effect.
# Usage: Rscript batches.R [CSV files whose last column is a type]
library(kernelot)

batch_size <- 3000
seeds <- 101:104

typed <- function(cells, type) list(cells = scale(as.matrix(cells))[, ], type = factor(type))

# These cells have no labels, so k-means clusters stand for types.
gvhd_cells <- function() {
  cells <- scale(as.matrix(mclust::GvHD.pos))
  typed(cells, kmeans(cells, 6, iter.max = 50, nstart = 3)$cluster)
}

# Twelve types, from 30% to 0.6% of the cells, each with a third of 24 markers; the rest are near 0.
mass_cytometry_cells <- function(n = 12000, types = 12, d = 24) {
  levels <- matrix(rbinom(types * d, 1, 1 / 3) * runif(types * d, 1.5, 4), types)
  type <- sample(types, n, replace = TRUE, prob = 0.7^seq_len(types))
  typed(pmax(levels[type, ] * rnorm(n, 1, 0.1) + rnorm(n * d, sd = 0.5), 0), type)
}

# Types are up to three times more or less common in the batch, and each marker gets its own curve.
planted_batch <- function(set, case) {
  type <- as.integer(set$type)
  d <- ncol(set$cells)
  second_largest <- type == order(-tabulate(type))[2]
  in_reference <- seq_along(type) %in% sample(length(type), batch_size)
  odds <- (3^runif(max(type), -1, 1))[type] * !in_reference
  if (case == "type missing from batch") odds[second_largest] <- 0
  if (case == "type missing from reference") in_reference[second_largest] <- FALSE
  rows <- sample(length(type), batch_size, prob = odds)
  truth <- set$cells[rows, ]
  batch <- apply(truth, 2, function(values) {
    exp(runif(1, -0.2, 0.2)) * values + runif(1, -0.2, 0.2) * tanh(values) + rnorm(1, sd = 0.3)
  })
  if (case == "effect differs by type") {
    batch <- batch + matrix(rnorm(max(type) * d, sd = 0.15), ncol = d)[type[rows], ]
  }
  list(reference = set$cells[in_reference, ], batch = batch, truth = truth)
}

aligned <- function(planted) {
  alignment <- kot_align(planted[c("reference", "batch")], "reference")
  predict(alignment, planted$batch, "batch")
}

errors_of <- function(planted) {
  by_quantile <- sapply(seq_len(ncol(planted$batch)), function(j) {
    quantile(planted$reference[, j], (rank(planted$batch[, j]) - 0.5) / batch_size)
  })
  results <- list(
    nothing = planted$batch, quantiles = by_quantile,
    kot_align = suppressWarnings(aligned(planted), classes = "kernelot_warning")
  )
  vapply(results, function(cells) mean((cells - planted$truth)^2), 1)
}

set.seed(1)
sets <- list(GvHD = gvhd_cells(), simulated = mass_cytometry_cells())
for (file in commandArgs(TRUE)) {
  table <- read.csv(file)
  sets[[basename(file)]] <- typed(table[-ncol(table)], table[[ncol(table)]])
}
cases <- c(
  "shares differ", "type missing from batch", "type missing from reference",
  "effect differs by type"
)
cat("| Case | Cells | Nothing | Quantiles | `kot_align` |\n|---|---|---|---|---|\n")
for (case in cases) {
  for (name in names(sets)) {
    errors <- rowMeans(vapply(seeds, function(seed) {
      set.seed(seed)
      errors_of(planted_batch(sets[[name]], case))
    }, numeric(3)))
    cat("", case, name, sprintf("%.1f", 1000 * errors), "\n", sep = " | ")
  }
}
