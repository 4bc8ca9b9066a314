# kot_align() beside Harmony on real batch effects, and the figure of docs/batches.md.
# Usage, from the top folder: Rscript tests/bench/batches_real.R FOLDER
library(kernelot)
read_cells <- function(name) readRDS(file.path(commandArgs(TRUE)[1], paste0(name, ".rds")))
seeds <- 11:14

distances <- function(a, b) {
  sqrt(pmax(outer(rowSums(a^2), rowSums(b^2), "+") - 2 * tcrossprod(a, b), 0))
}
closest <- function(a, b, ranks) apply(distances(a, b), 1, function(row) order(row)[ranks])

# The energy distance, in percent of the mean distance within `target`.
energy_gap <- function(cells, target) {
  within <- mean(dist(target))
  100 * (2 * mean(distances(cells, target)) - mean(dist(cells)) - within) / within
}

# For the rows `own` against the rows `known`, over the types with 30 cells in both.
batch_scores <- function(before, after, type, own, known) {
  types <- Filter(function(t) min(sum(type[own] == t), sum(type[known] == t)) >= 30, unique(type))
  votes <- matrix(type[known][closest(after[own, ], after[known, ], 1:10)], 10)
  is_right <- apply(votes, 2, function(vote) names(which.max(table(vote)))) == type[own]
  was <- closest(before[own, ], before[own, ], 2:21)
  now <- closest(after[own, ], after[own, ], 2:21)
  c(
    mean(sapply(types, function(t) {
      energy_gap(after[own & type == t, ], after[known & type == t, ])
    })),
    100 * mean(sapply(types, function(t) mean(is_right[type[own] == t]))),
    100 * mean(sapply(seq_len(ncol(was)), function(i) mean(was[, i] %in% now[, i])))
  )
}

methods <- list(
  Nothing = function(cells, batch, reference, seed) cells,
  `kot_align` = function(cells, batch, reference, seed) {
    suppressWarnings(predict(kot_align(cells, reference, batch, seed = seed), cells, batch))
  },
  Harmony = function(cells, batch, reference, seed) {
    utils::capture.output(aligned <- suppressWarnings(
      harmony::RunHarmony(cells, data.frame(batch), "batch", verbose = FALSE)
    ))
    aligned
  }
)
if (!requireNamespace("harmony", quietly = TRUE)) methods$Harmony <- NULL

# Each row is drawn with its chance in `keep`. With `named = FALSE`, `reference` only scores.
report <- function(title, study, reference, keep = 0.9, named = TRUE) {
  scores <- vapply(methods, function(align) {
    means <- rowMeans(do.call(cbind, lapply(seeds, function(seed) {
      set.seed(seed)
      rows <- runif(length(study$batch)) < keep
      before <- study$cells[rows, ]
      batch <- study$batch[rows]
      after <- align(before, batch, if (named) reference, seed)
      sapply(setdiff(batch, reference), function(name) {
        batch_scores(before, after, study$type[rows], batch == name, batch == reference)
      })
    })))
    sprintf("%.1f, %.0f, %.0f", means[1], means[2], means[3])
  }, "")
  cat("|", paste(c(title, scores), collapse = " | "), "|\n")
}

lines <- read_cells("cell_lines")
kang <- read_cells("kang")
plates <- read_cells("plates")
plates$type <- as.character(plates$donor)
thinned <- function(chance, ...) ifelse(paste(kang$batch, kang$type) %in% c(...), chance, 0.9)

cat("| Batches |", paste(names(methods), collapse = " | "), "|\n")
cat("|---", strrep("|---", length(methods)), "|\n", sep = "")
report("Cell lines", lines, "half")
report("Cell lines, no reference", lines, "half", named = FALSE)
report("Blood", kang, "ctrl")
report("Blood, few stimulated monocytes", kang, "ctrl", thinned(0.2, "stim Mono14", "stim Mono16"))
report("Blood, no control B cells", kang, "ctrl", thinned(0, "ctrl B"))
report("Blood, no stimulated T cells", kang, "ctrl", thinned(0, "stim T"))
report("Blood, no control B or stimulated NK cells", kang, "ctrl", thinned(0, "ctrl B", "stim NK"))
two_types <- 0.9 * kang$type %in% c("T", "Mono14")
report("Blood, T cells and CD14 monocytes only", kang, "ctrl", two_types)
report("Blood, 350 cells a batch", kang, "ctrl", 0.35)
report("Blood, 60 genes", replace(kang, "cells", list(kang$genes[, 1:60])), "ctrl")
report("Plates", plates, "021", 0.6)

png("docs/figures/alignment.png", 900, 800, res = 100)
plot(suppressWarnings(kot_align(kang$cells, "ctrl", kang$batch)),
  columns = 1:2, newdata = kang$cells, batch = kang$batch, label = kang$type
)
invisible(dev.off())
