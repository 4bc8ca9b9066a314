# Writes each problem and R's answers to it, for compare.m.
# Usage: Rscript answers.R FOLDER
library(kernelot)
folder <- commandArgs(TRUE)[1]

species <- lapply(split(iris[1:4], iris$Species), function(rows) unname(as.matrix(rows)))
set.seed(1)
problems <- list(
  iris = list(x = species$setosa, y = species$versicolor),
  line = list(x = matrix(rnorm(80)), y = matrix(rexp(60))),
  weighted = list(
    x = matrix(runif(140), 70), y = matrix(rnorm(100), 50)^2,
    x_weights = runif(70), y_weights = runif(50)
  )
)
estimators <- c("kot_solve", "kot_plugin", "kot_entropic", "kot_gaussian")

# Seventeen digits carry a double exactly.
write_values <- function(values, path) {
  dir.create(path, recursive = TRUE)
  for (name in names(values)) {
    text <- matrix(sprintf("%.17g", values[[name]]), NROW(values[[name]]))
    write(t(text), file.path(path, paste0(name, ".txt")), ncolumns = ncol(text))
  }
}

unlink(file.path(folder, "batches"), recursive = TRUE)
pair <- list(x = rbind(species$setosa, species$virginica), y = 1.2 * species$virginica)
# Three batches, of which the largest lacks a type, and one is larger than the fit uses.
typed <- function(sizes, shift) {
  centres <- rbind(c(0, 0, 0), c(4, 0, 2), c(0, 4, 4))
  centres[rep(1:3, sizes), ] + matrix(rnorm(3 * sum(sizes), shift, 0.5), ncol = 3)
}
days <- list(
  day1 = typed(c(100, 100, 100), 0), day2 = typed(c(9000, 1500, 0), 1),
  day3 = typed(c(0, 60, 90), -1)
)
joint <- kot_align(days)
write_values(c(pair, days, list(
  joint = predict(joint, days$day3, "day3"), mixing = as.matrix(summary(joint)[-(1:2)]),
  growth = kot_growth(kot_entropic(pair$x, pair$y, balance = 0.7)),
  barycentre = kot_barycentre(pair, estimator = "gaussian")$points,
  curved = kot_barycentre(pair, estimator = "entropic")$points,
  aligned = predict(kot_align(pair), pair$y, "y")
)), file.path(folder, "batches"))

# Twelve patients of unequal sizes, three of them paired; and more rows than a test's costs use.
unlink(file.path(folder, "studies"), recursive = TRUE)
unit <- c(rep(1:6, 100), rep(c(1:3, 7:12), 2000))
study <- list(x = matrix(rnorm(1200), 600), y = matrix(rexp(36000), 18000), unit = unit)
study$weights <- runif(600)
small <- with(problems$weighted, list(x, y, x + 1))
tested <- function(...) {
  test <- kot_test(..., n_permutations = 29, n_fill = 8, seed = 7)
  c(test$p.value, test$statistic, test$permuted, test$scales$p.value)
}
linear <- kot_gaussian(study$x, study$y)
distances <- kot_dist(small)
write_values(c(study, list(
  by_unit = tested(study$x, study$y, unit = unit, block = unit %% 2),
  by_weight = tested(study$x, study$y[1:300, ], x_weights = study$weights),
  columns = kot_explain(linear, 499, seed = 7)$p_adjusted,
  resampled = confint(linear, unit = unit, seed = 7),
  instant = confint(kot_solve(small[[1]], small[[2]])),
  distances = cbind(as.matrix(distances), as.matrix(attr(distances, "se"))),
  regrouped = as.matrix(kot_dist(small, estimator = "plugin"))
)), file.path(folder, "studies"))

# A number and a factor as covariates.
unlink(file.path(folder, "given"), recursive = TRUE)
rows <- data.frame(a = rnorm(160), age = runif(160), site = 1:2, group = rep(1:2, each = 80))
rows$a <- rows$a + 3 * rows$age + (rows$group == 2) * rows$site
model <- a ~ group | age + factor(site)
adjusted <- kot_solve(model, rows, n_fill = 10)
write_values(list(
  rows = as.matrix(rows), tested = tested(model, rows),
  images = suppressWarnings(predict(adjusted, interval = "confidence", n_resamples = 2, seed = 7)),
  parts = as.matrix(kot_explain(adjusted, by = site, data = rows)[-(1:2)])
), file.path(folder, "given"))

for (name in names(problems)) {
  problem <- problems[[name]]
  unlink(file.path(folder, name), recursive = TRUE)
  write_values(problem, file.path(folder, name))
  for (estimator in estimators) {
    fit <- do.call(estimator, problem)
    answers <- list(
      cost = fit$cost,
      w2 = fit$w2,
      forward = kot_map(fit, problem$x),
      inverse = kot_map(fit, problem$y, direction = "inverse", t = 0.5),
      u = kot_potential(fit, problem$x),
      v = kot_potential(fit, problem$y, side = "y"),
      parts = as.matrix(kot_explain(fit)[-1]),
      slack = kot_slack(fit, problem$x[1, , drop = FALSE], problem$y)
    )
    write_values(answers, file.path(folder, name, estimator))
  }
}
