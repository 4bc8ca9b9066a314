quick_test <- quickly(kot_test)

test_that("kot_test is an htest whose p-value counts the observed grouping", {
  result <- kot_test(setosa, versicolor, 29, n_fill = 24, seed = 1)
  expect_s3_class(result, "htest")
  expect_length(result$permuted, 29)
  expect_identical(result$p.value, 1 / 30)
  expect_output(print(result), "setosa and versicolor")
  close <- quick_test(normal_points(20, 2), normal_points(25, 2, seed = 2), 29, seed = 1)
  expect_identical(close$cost_p_value, (1 + sum(close$permuted >= close$statistic)) / 30)
})

test_that("the statistic depends on the grouping alone, which makes the level exact", {
  pooled <- normal_points(6, 2)
  statistics <- apply(utils::combn(6, 3), 2, function(rows) {
    hushed(quick_test(pooled[rows, ], pooled[-rows, ], 1, seed = 1))$statistic
  })
  permuted <- hushed(quick_test(pooled[1:3, ], pooled[4:6, ], 40, seed = 1))$permuted
  nearest <- vapply(permuted, function(cost) min(abs(cost - statistics)), 1)
  expect_lt(max(nearest), 1e-6 * max(statistics))
  expect_gt(length(unique(signif(permuted, 4))), 5)
})

test_that("groupings that tie with the observed one count against rejection", {
  expect_identical(hushed(quick_test(rep(0:1, 5), rep(0:1, 5), 49, seed = 1))$p.value, 1)
  expect_identical(hushed(quick_test(c(0, 0, 0, 1), c(0, 0, 0, 0), 49, seed = 1))$p.value, 1)
})

test_that("`seed` leaves R's stream alone, and without it set.seed() decides", {
  permuted <- function(...) quick_test(setosa, versicolor, 3, ...)$permuted
  withr::local_seed(1)
  before <- .Random.seed
  seeded <- permuted(seed = 5)
  expect_identical(.Random.seed, before)
  first <- permuted()
  expect_false(identical(permuted(), first))
  expect_identical(withr::with_seed(1, permuted()), first)
  expect_identical(withr::with_seed(1, permuted(seed = 5), .rng_kind = "L'Ecuyer-CMRG"), seeded)
})

test_that("for a shift, the interval is as wide as that of a difference of means", {
  x <- normal_points(300, 1)
  y <- normal_points(300, 1, seed = 2) + 3
  fit <- kot_gaussian(x, y)
  limits <- confint(fit, level = 0.9, n_resamples = 300, seed = 1)
  expect_identical(dimnames(limits), list(c("cost", "w2"), c("5 %", "95 %")))
  expect_equal(limits["w2", ], sqrt(2 * limits["cost", ]))
  expected <- t.test(y, x, conf.level = 0.9)$conf.int
  expect_lt(max(abs(limits["w2", ] - expected)), 0.1 * diff(expected))
})

test_each(quick_estimators, "intervals hold the estimate and grow with the level", function(f) {
  fit <- f(setosa, versicolor)
  limits <- function(level) confint(fit, 2, level, n_resamples = 4, seed = 1)
  expect_false(is.unsorted(c(limits(0.99), limits(0.8), fit$w2)[c(1, 3, 5, 4, 2)], strictly = TRUE))
})

test_that("undebiased, kot_dist holds each w2, in a form that hclust and cmdscale take", {
  samples <- split(iris[1:4], iris$Species)
  distances <- quickly(kot_dist)(samples, debias = FALSE)
  expect_equal(
    as.matrix(distances)["virginica", "versicolor"],
    quick_solve(samples$versicolor, samples$virginica)$w2
  )
  expect_identical(cutree(hclust(distances), 2), c(setosa = 1L, versicolor = 2L, virginica = 2L))
  expect_identical(rownames(cmdscale(distances, 1)), names(samples))
})

test_that("kot_dist takes a list, a data frame with groups, or a formula", {
  distances <- function(...) kot_dist(..., estimator = "gaussian")
  expected <- distances(split(iris[1:4], iris$Species))
  expect_identical(distances(iris), expected)
  expect_identical(distances(iris, "Species"), expected)
  expect_identical(distances(as.matrix(iris[1:4]), iris$Species), expected)
  expect_identical(distances(iris, 5), expected)
  expect_identical(distances(iris[1:4], iris[5]), expected)
  expect_identical(distances(. ~ Species, iris), expected)
  expect_identical(distances(rbind(iris, NA), na.action = na.omit), expected)
  expect_equal(c(distances(list(0:1, 1:2, 3:4, 7:8), debias = FALSE)), c(dist(c(0, 1, 3, 7))))
})

test_that("kot_compare has a row for each estimator, size and split", {
  comparison <- quickly(kot_compare)(setosa, versicolor, sizes = c(10, 30), n_splits = 2, seed = 1)
  expect_s3_class(comparison, "data.frame")
  expect_true(all(table(comparison[c("estimator", "size", "split")]) == 1))
  expect_identical(nrow(comparison), 16L)
  expect_lt(max(comparison$energy), kot_energy_distance(setosa, versicolor) / 10)
  means <- summary(comparison)
  expect_equal(
    means$energy[means$estimator == "plugin" & means$size == 30],
    mean(comparison$energy[comparison$estimator == "plugin" & comparison$size == 30])
  )
})

test_that("kot_compare scores on rows that the fit has not seen", {
  # On its own training rows the plug-in map would score exactly 0.
  x <- normal_points(20, 2)
  comparison <- kot_compare(x, x + 1, estimators = "plugin", n_splits = 3, seed = 1)
  expect_gt(min(comparison$transport), 0.1)
})

test_that("kot_compare sees that a map collapses, and gives each estimator its options", {
  energy <- function(epsilon) {
    options <- list(entropic = list(epsilon = epsilon))
    scores <- kot_compare(setosa, versicolor, estimators = "entropic", options = options, seed = 1)
    mean(scores$energy)
  }
  expect_gt(energy(1e4), 2 * energy(0.1))
})

test_that("kot_dist does not depend on the order of the samples, or of their units", {
  samples <- lapply(1:3, function(seed) exp(normal_points(40, 2, seed)))
  units <- list(rep(1:8, 5), rep(12:5, 5), rep(letters[1:4], 10))
  for (estimator in c("kernel", "plugin")) {
    square <- function(order) {
      unname(as.matrix(hushed(kot_dist(samples[order], NULL, estimator, unit = units[order]))))
    }
    expect_identical(square(3:1)[3:1, 3:1], square(1:3))
  }
})

test_that("kot_dist has each pair's standard error and interval", {
  distances <- kot_dist(iris)
  fit <- kot_solve(setosa, versicolor)
  expect_equal(distances[1], fit$w2)
  expect_equal(as.matrix(attr(distances, "se"))["versicolor", "setosa"], fit$cost_se)
  expect_equal(confint(distances, level = 0.9)["setosa - versicolor", ], confint(fit, 2, 0.9)[1, ])
  expect_equal(confint(distances, "cost"), confint(distances)^2 / 2)
  expect_refusal(confint(distances / 2), "input", "changed")
  plain <- kot_dist(iris, estimator = "plugin")
  expect_true(all(is.na(attr(plain, "se"))))
  expect_refusal(confint(plain), "input", "no standard errors")
})

test_that("an unbalanced distance is not that of the unweighted means", {
  samples <- list(typed_cells(100, 100, 1), typed_cells(20, 180, 2))
  for (estimator in c("kernel", "plugin")) {
    expect_lt(c(kot_dist(samples, estimator = estimator, balance = 0.5)), 0.5)
  }
})

test_that("many samples that are too large are refused before any is fitted", {
  wide <- rep(list(matrix(0, 2049, 4097)), 2)
  expect_refusal(kot_dist(wide), "limit", "two largest of `samples`")
  expect_refusal(kot_barycentre(wide), "limit", "two largest of `samples`")
})
