# The error of kot_align() on halves of small real tables. Usage: Rscript batches_small.R
library(kernelot)

draws <- 60
large_error <- 0.35

sets <- list(
  list(iris[1:4], iris$Species),
  list(faithful, faithful$eruptions > 3),
  list(mclust::banknote[-1], mclust::banknote$Status),
  list(log(mclust::diabetes[-1]), mclust::diabetes$class),
  list(log(mclust::thyroid[2:5]), mclust::thyroid$Diagnosis)
)

# The factors and shifts of d columns of unit spread.
effects <- list(
  None = function(d) list(1, 0),
  `A shift` = function(d) list(1, rnorm(d, sd = 0.7)),
  `A shift and one factor` = function(d) {
    list(exp(sample(c(-1, 1), 1) * runif(1, 0.1, 0.35)), rnorm(d, sd = 0.7))
  },
  `A shift and a factor a column` = function(d) list(exp(runif(d, -0.25, 0.25)), rnorm(d, sd = 0.7))
)

# One half, the batch or the reference, keeps only 30% of one type.
error_of <- function(set, effect) {
  cells <- scale(set[[1]])[, ]
  halves <- split(sample(nrow(cells)), seq_len(nrow(cells)) %% 2)
  is_dropped <- set[[2]] == sample(unique(set[[2]]), 1) & runif(nrow(cells)) > 0.3
  halves[[1]] <- setdiff(halves[[1]], which(is_dropped))
  halves <- lapply(sample(halves), function(rows) cells[rows, ])
  line <- effect(ncol(cells))
  batch <- t(line[[1]] * t(halves[[2]]) + line[[2]])
  alignment <- suppressWarnings(kot_align(list(a = halves[[1]], b = batch), "a"))
  sqrt(mean((predict(alignment, batch, "b") - halves[[2]])^2))
}

cat(sprintf("| Effect | Mean error | Over %g |\n|---|---|---|\n", large_error))
for (name in names(effects)) {
  set.seed(1)
  errors <- sapply(sets, function(set) replicate(draws, error_of(set, effects[[name]])))
  cat(sprintf("| %s | %.2f | %.0f%% |\n", name, mean(errors), 100 * mean(errors > large_error)))
}
