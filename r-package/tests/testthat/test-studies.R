study_test <- function(...) hushed(kot_test(..., n_fill = 8, seed = 1))

# Patients differ by far more than their cells explain, and `shift` moves group "b".
patients <- function(groups, cells = 12, shift = 0, patient = seq_along(groups)) {
  patient <- rep(patient, each = cells)
  group <- rep(groups, each = cells)
  own <- normal_points(max(patient), 2, seed = 2)[patient, ]
  points <- 0.3 * normal_points(length(patient), 2) + own + shift * (group == "b")
  data.frame(u = points[, 1], v = points[, 2], patient, group)
}

test_that("a change of shape in one column of many is found, and placed", {
  y <- normal_points(150, 8, seed = 2)
  y[, 5] <- 0.95 * sign(y[, 5]) + 0.3 * normal_points(150, 1, seed = 3)
  result <- study_test(normal_points(150, 8), y, 99)
  expect_identical(result$p.value, 0.01)
  expect_gt(result$cost_p_value, 0.1)
  expect_equal(unlist(result$scale), c(columns = 1, width = 0.25, p.value = 0.01))
  expect_output(print(result), "one column")
})

test_that("a pattern in two columns apart, and a small clump, are found at their own scales", {
  x <- normal_points(200, 5)
  y <- normal_points(200, 5, seed = 2)
  crossed <- cbind(y[, 1:3], sign(y[, 4]) * abs(y[, 2]), y[, 5])
  crossed[, 4] <- 0.9 * crossed[, 4] + sqrt(0.19) * normal_points(200, 1, seed = 3)
  expect_identical(study_test(x, crossed, 39)$scale$columns, 2L)
  y[1:16, ] <- 0.5 + 0.05 * y[1:16, ]
  clump <- study_test(x, y, 39)
  expect_identical(clump$p.value, 1 / 40)
  expect_true(clump$scale$columns == 5 && clump$scale$width <= 0.25)
})

test_that("a change across the thin direction of correlated columns is found", {
  thin <- function(by, seed) by * normal_points(100, 3, seed) + c(normal_points(100, 1, -seed))
  result <- study_test(thin(0.05, 1), thin(0.08, 2), 39)
  expect_identical(c(result$p.value, result$scales$p.value[2]), c(1, 1) / 40)
})

test_that("over all ways to label the patients, each p-value comes up equally often", {
  study <- patients(rep("a", 6))[-(1:5), ]
  results <- apply(utils::combn(6, 3), 2, function(chosen) {
    study_test(cbind(u, v) ~ patient %in% chosen, study, unit = patient)
  })
  expect_equal(sort(vapply(results, `[[`, 1, "p.value")), rep(1:10 / 10, each = 2))
  expect_output(print(results[[1]]), "all 10 arrangements")
  expect_identical(results[[1]][c("enumerated", "least_p")], list(enumerated = TRUE, least_p = 0.1))
})

test_that("patients who differ are no group effect, but a shift of all of them is", {
  groups <- rep(c("a", "b"), 4)
  expect_identical(study_test(cbind(u, v) ~ group, patients(groups), 39)$p.value, 1 / 40)
  expect_gt(study_test(. ~ group, patients(groups), unit = patient)$p.value, 0.1)
  shifted <- study_test(. ~ group, patients(groups, shift = 6), unit = patient)
  expect_identical(shifted$p.value, 2 / choose(8, 4))
  expect_identical(shifted$data.name, "u, v by group, unit patient")
})

test_that("a patient in both groups is swapped within itself", {
  study <- patients(rep(c("a", "b"), 6), shift = 0.5, patient = rep(1:6, each = 2))
  paired <- study_test(. ~ group, study, unit = patient)
  expect_identical(c(paired$p.value, paired$scale$width), c(2 / 2^6, 4))
  apart <- study_test(cbind(u, v) ~ group, study, 31, unit = paste(patient, group))
  expect_false(apart$enumerated)
  expect_gt(apart$p.value, 0.1)
})

test_that("with `block`, a site's effect is no group effect, for rows, counts and units", {
  study <- patients(rep(c("a", "b", "a", "b"), c(4, 1, 1, 4)), cells = 8)
  study$site <- study$patient > 5
  study$u <- round(normal_points(80, 1)[, 1]) + 5 * study$site
  expect_identical(study_test(u ~ group, study, 39)$p.value, 1 / 40)
  expect_gt(study_test(u ~ group, study, 39, block = site)$p.value, 0.1)
  table <- aggregate(cbind(n = v) ~ u + group + site, study, length)
  counted <- study_test(u ~ group, table, 39, weights = n, counts = TRUE, block = site)
  expect_gt(counted$p.value, 0.1)
  expect_identical(study_test(u ~ group, study, unit = patient, block = site)$least_p, 1 / 25)
})

test_that("with three groups the cost is the mean from each to the rest", {
  study <- data.frame(u = normal_points(45, 1) + rep(c(0, 0, 2), each = 15), g = gl(3, 15))
  result <- study_test(u ~ g, study, 19)
  each <- vapply(1:3, function(k) study_test(u ~ g != k, study, 1)$statistic, 1)
  expect_equal(unname(result$statistic), mean(each), tolerance = 1e-6)
  expect_identical(result$p.value, 0.05)
})

test_that("patients weigh the same in the cost, however many cells they have or count", {
  # The patients' means are 0 and 2 against 10 and 12, so the map is a shift by 10.
  study <- data.frame(u = c(0, 2, 10, 12), patient = 1:4, group = gl(2, 2), n = c(4000, 5, 5, 900))
  listed <- study_test(u ~ group, study[rep(1:4, study$n), ], unit = patient)
  counted <- study_test(u ~ group, study, weights = n, counts = TRUE, unit = patient)
  expect_equal(unname(listed$statistic), 50, tolerance = 0.01)
  expect_equal(counted$statistic, listed$statistic)
})

test_that("patients' own shapes do not swell the cost", {
  study <- patients(rep(c("a", "b"), 2), cells = 300, shift = 1)
  expected <- hushed(kot_gaussian(cbind(u, v) ~ group, study))$cost
  found <- study_test(. ~ group, study, unit = patient)$statistic
  expect_equal(unname(found), expected, tolerance = 0.1)
})

test_that("a bad design is refused, and its argument named", {
  study <- patients(rep(c("a", "b"), 2), cells = 3)
  refused <- function(pattern, ...) {
    expect_refusal(kot_test(cbind(u, v) ~ group, study, ...), "input", pattern)
  }
  refused("`unit` is missing in row 4", unit = replace(patient, 4, NA))
  refused("`block` is missing in row 2", block = replace(patient, 2, NA))
  refused("\"b\" has one `unit`", unit = patient, subset = patient < 4)
  refused("without quotes", unit = "patient")
  refused("`unit` must be a vector", unit = study)
  refused("`unit` \"1\" lies in several levels of `block`", unit = patient, block = rep(1:3, 4))
  refused("no level of `block` holds two groups", block = group)
  refused("at least 2 levels", subset = group == "a")
  expect_refusal(kot_test(1:4, 2:5, unit = 1:7), "input", "`unit` has 7 values")
})

test_that("a study gives the same result on workers", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("future.apply")
  run <- function() study_test(. ~ group, patients(rep(c("a", "b"), 5)), 30, unit = patient)
  expected <- run()
  before <- future::plan(future::multicore, workers = 2)
  withr::defer(future::plan(before))
  expect_identical(run(), expected)
})

test_that("with units, the interval for a shift is as wide as Student's on the patients' means", {
  width <- function(study) {
    fit <- kot_gaussian(u ~ group, study)
    diff(c(confint(fit, "w2", n_resamples = 200, seed = 1, unit = patient, data = study)))
  }
  means <- function(study) split(aggregate(u ~ patient + group, study, mean)$u, gl(2, 8))
  apart <- patients(rep(c("a", "b"), 8), shift = 30)
  expected <- diff(t.test(means(apart)[[1]], means(apart)[[2]])$conf.int)
  expect_equal(width(apart), expected * qt(0.975, 7) / qt(0.975, 14), tolerance = 0.1)
  paired <- patients(rep(c("a", "b"), 8), shift = 30, patient = rep(1:8, each = 2))
  expected <- diff(t.test(means(paired)[[1]], means(paired)[[2]], paired = TRUE)$conf.int)
  expect_equal(width(paired) / expected, 1, tolerance = 0.1)
})

test_that("each half gets half of each sample's units, and a shared unit whole", {
  units <- list(x = 1:4, y = 3:8)
  samples <- lapply(units, function(own) c(new_sample(cbind(own)), list(units = own)))
  for (seed in 1:10) {
    first <- lapply(with_seed(seed, random_halves(samples)), function(parts) c(parts[[1]]$points))
    expect_identical(lengths(first), c(x = 2L, y = 3L))
    expect_identical(intersect(first$x, 3:4), intersect(first$y, 3:4))
  }
})

test_that("confint finds the units of a fit's rows, however they are given", {
  study <- patients(rep(c("b", "a"), 3), cells = 4, shift = 2)
  study$u[2] <- NA
  limits <- function(fit, ...) confint(fit, n_resamples = 4, seed = 1, ...)
  fit <- kot_gaussian(u ~ group, study, subset = -5)
  expected <- limits(fit, unit = study$patient)
  sides <- stats::setNames(split(study[-c(2, 5), ], study$group[-c(2, 5)]), c("x", "y"))
  direct <- kot_gaussian(sides$x$u, sides$y$u)
  expect_equal(limits(direct, unit = c(sides$x$patient, sides$y$patient)), expected)
  expect_equal(limits(fit, unit = lapply(sides, `[[`, "patient")), expected)
  expect_refusal(limits(fit, unit = 1:3), "input", "`unit` has 3 values")
  expect_refusal(limits(fit, unit = study$group), "input", "\"a\" has one `unit`")
  expect_refusal(limits(fit, unit = patient), "input", "a column needs `data`")
})

test_that("two samples take units and blocks as a formula does", {
  study <- patients(rep(c("a", "b"), each = 4))
  sides <- split(study[1:2], study$group)
  parts <- c("statistic", "p.value", "least_p")
  expect_identical(
    study_test(sides$a, sides$b, unit = study$patient, block = study$patient %% 2)[parts],
    study_test(cbind(u, v) ~ group, study, unit = patient, block = patient %% 2)[parts]
  )
})

test_that("few rows are enumerated, as pairs and as counts", {
  pairs <- data.frame(u = normal_points(8, 1) + c(0, 5), group = 1:2, pair = rep(1:4, each = 2))
  result <- study_test(u ~ group, pairs, block = pair)
  expect_identical(result[c("enumerated", "least_p")], list(enumerated = TRUE, least_p = 1 / 16))
  expect_output(print(result), "all 16 arrangements of\\s+the\\s+rows")
  counted <- study_test(1:2, 3, x_weights = 2:1, y_weights = 2, counts = TRUE)
  expect_equal(counted$least_p, 1 / choose(5, 2))
})

test_that("a test says when it drops rows, or flips signs", {
  study <- patients(rep(c("a", "b"), 4))
  study <- study[study$group == "a" | seq_len(96) %% 4 == 0, ]
  result <- study_test(. ~ group, study, unit = patient)
  expect_equal(result$dropped, 36 / 60)
  expect_match(result$method, "without 60% of the rows")
  expect_match(study_test(setosa, versicolor, 9, x_weights = 1:50)$method, "random signs")
  expect_refusal(study_test(1:9, 1:9, x_weights = 1:9, rows = "histogram"), "option", "counts")
})

test_that("too many groups are refused at once", {
  study <- data.frame(u = seq_len(2002), group = rep(1:1001, 2))
  expect_refusal(kot_test(u ~ group, study), "limit", "1001 groups", "`unit`")
})
