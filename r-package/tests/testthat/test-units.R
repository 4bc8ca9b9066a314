# How `unit` reaches a fit, and the workflows that refit.

patients <- data.frame(
  `colnames<-`(normal_points(96, 2), c("a", "b")),
  patient = rep(letters[1:12], each = 8), group = rep(c("one", "two", "three"), each = 32)
)
patients$a <- patients$a + 3 * rep(normal_points(12, 1, 2), each = 8)
two <- patients[1:64, ]
x <- two[1:32, 1:2]
y <- two[33:64, 1:2]
recorded <- function(fit) unname(fit$data[c("x_units", "y_units")])
in_turn <- list(rep(1:4, each = 8), rep(5:8, each = 8))

test_each(quick_estimators, "units come as labels in turn or by side, and are not settings", \(f) {
  fit <- f(x, y, unit = two$patient)
  expect_equal(recorded(fit), in_turn)
  expect_null(fit$settings$unit)
  sides <- list(y = factor(two$patient[33:64]), x = two$patient[1:32])
  expect_identical(f(x, y, unit = sides), fit)
})

test_that("a formula looks units up, and dropped rows take theirs along", {
  expect_equal(recorded(kot_gaussian(. ~ group, two, unit = patient)), in_turn)
  x[1, 1] <- NA
  fit <- kot_gaussian(x, y, unit = two$patient, na.action = na.omit)
  expect_equal(fit$data$x_units, in_turn[[1]][-1])
  expect_output(print(fit), "Units +4 to 4")
  expect_s3_class(quickly(kot_tune)(a ~ group, two, unit = two$patient), "kot_tuning")
})

test_that("objects of cells name their column of units", {
  skip_if_not_installed("SummarizedExperiment")
  cells <- SummarizedExperiment::SummarizedExperiment(t(two[1:2]), colData = two[3:4])
  expect_equal(recorded(kot_gaussian(cells[, 1:32], cells[, 33:64], unit = "patient")), in_turn)
  expect_equal(recorded(kot_gaussian(. ~ group, cells, unit = patient)), in_turn)
  centre <- kot_barycentre(cells, group = "group", unit = "patient", estimator = "gaussian")
  expect_equal(centre$maps$two$data$x_units, in_turn[[2]])
})

test_that("bad units are refused by name", {
  expect_refusal(kot_plugin(x, y, unit = 1:3), "input", "`unit` has 3 values")
  expect_refusal(kot_plugin(x, y, unit = list(x = 1:32, y = 1:2)), "input", "`unit\\$y`")
  expect_refusal(kot_plugin(x, y, unit = c(NA, 2:64)), "input", "`unit` is missing in row 1")
  expect_refusal(kot_plugin(x, y, unit = no_such_column), "input", "cannot evaluate `unit`")
  expect_refusal(kot_plugin(x, y, unit = c(1:32, rep(0, 32))), "input", "`y` has one `unit`")
  expect_refusal(kot_plugin(a ~ group, two, unit = group), "input", "\"one\" has one `unit`")
  expect_refusal(kot_dist(list(p = x, q = y), unit = list(1:32, rep(1, 32))), "input", "\"q\"")
})

test_that("intervals and the test of columns take the fit's units by default", {
  fit <- kot_gaussian(x, y, unit = two$patient)
  plain <- kot_gaussian(x, y)
  interval <- function(...) confint(..., n_resamples = 5, seed = 1)
  expect_identical(interval(fit), interval(plain, unit = two$patient))
  expect_false(identical(interval(fit), interval(plain)))
  expect_identical(kot_explain(fit, 99), kot_explain(plain, 99, unit = two$patient))
  few <- kot_gaussian(x, y, unit = rep(1:4, each = 16)) # so that a half has one
  expect_true(all(is.finite(interval(few))))
})

test_that("workflows hand each fit its own rows' units", {
  seen <- list()
  real <- estimated
  note <- function(estimator, samples, ...) {
    if (estimator == "entropic") seen[[length(seen) + 1]] <<- samples[c("x", "y")]
    real(estimator, samples, ...)
  }
  namespace <- asNamespace("kernelot")
  replace_with <- function(f) {
    unlockBinding("estimated", namespace)
    assign("estimated", f, namespace)
    lockBinding("estimated", namespace)
  }
  replace_with(note)
  withr::defer(replace_with(real))
  expect_own_units <- function(code, sides = c("x", "y")) {
    seen <<- list()
    force(code)
    samples <- unlist(lapply(seen, `[`, sides), recursive = FALSE)
    expect_gt(length(samples), 0)
    expect_true(all(vapply(samples, function(sample) {
      truth <- patients$patient[match(sample$points[, "a"], patients$a)]
      identical(numbered(sample$units), numbered(truth))
    }, NA)))
  }
  expect_own_units(kot_compare(x, y, unit = two$patient, estimators = "entropic", n_splits = 1))
  centre <- kot_barycentre(list(x, y), unit = in_turn, estimator = "entropic")
  expect_equal(recorded(centre$maps[[2]]), rev(in_turn))
})

test_that("kot_dist hands each fit its own rows' units", {
  distances <- kot_dist(patients, unit = "patient", estimator = "gaussian")
  expect_identical(kot_dist(. ~ group, patients, "gaussian", unit = patient), distances)
  fit <- kot_gaussian(x, y, unit = two$patient, debias = TRUE)
  expect_equal(as.matrix(attr(distances, "se"))["one", "two"], fit$cost_se, tolerance = 1e-6)
})

test_that("a comparison tests on units that it did not train on", {
  samples <- samples_to_split(kot_gaussian(x, y, unit = two$patient))
  for (side in withr::with_seed(1, drawn_split(samples, 16, 10))) {
    expect_identical(lengths(lapply(side, `[[`, "units")), c(16L, 10L))
    expect_length(intersect(side[[1]]$units, side[[2]]$units), 0)
  }
  expect_refusal(kot_compare(x, y, unit = two$patient, sizes = 17), "option", "`sizes`", "16")
})

test_that("sharpen is a flag of the default estimator", {
  expect_false(quick_solve(x, y, sharpen = FALSE)$settings$sharpen)
  expect_refusal(quick_solve(x, y, sharpen = "no"), "option", "`sharpen`")
})
