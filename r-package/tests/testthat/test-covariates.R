# The treated are older, and `a` bends with age. Treatment adds 2 to it, in the south alone.
people <- withr::with_seed(1, {
  age <- runif(500, 20, 80)
  site <- sample(c("north", "south"), 500, TRUE)
  group <- ifelse(runif(500) < plogis((age - 50) / 20), "treated", "control")
  a <- (age / 40)^2 + rnorm(500, sd = 0.5) + 2 * (group == "treated" & site == "south")
  data.frame(a, b = rnorm(500, sd = 0.5), group, age, site)
})
model <- cbind(a, b) ~ group | age + site
fit <- kot_solve(model, people, n_fill = 20)
linear <- kot_gaussian(model, people)
parts <- split(people, people$group)
outcomes <- lapply(parts, `[`, c("a", "b"))
covariates <- list(x = parts$control[c("age", "site")], y = parts$treated[c("site", "age")])
two <- data.frame(a = 1.5, b = 0, age = 50, site = c("north", "south"))

test_that("a person is moved by the effect at their own covariates, and back", {
  images <- kot_map(fit, two)
  expect_lt(max(abs(images - cbind(c(1.5, 3.5), 0))), 0.25)
  expect_identical(unname(kot_map(fit, as.matrix(two[1:2]), given = two)), unname(images))
  southerner <- kot_map(fit, c(1.5, 0), given = list(site = "south", age = 50))
  expect_identical(c(southerner), unname(images[2, ]))
  expect_equal(c(kot_map(fit, images, "inverse", given = two)), c(1.5, 1.5, 0, 0))
  expect_equal(kot_map(fit, two, t = 0.5), (images + as.matrix(two[1:2])) / 2)
  expect_equal(unname(kot_slack(fit, two, images)), c(0, 0))
  expect_identical(kot_map(fit), kot_map(fit, parts$control))
  expect_true(confint(fit)["cost", 1] < 1 && 1 < confint(fit)["cost", 2])
  expect_output(print(summary(fit)), "Given +age, site.*unmatched")
})

test_that("every way to give covariates means the same, and a saved fit repeats", {
  cost <- function(...) kot_gaussian(...)$cost
  expect_identical(cost(outcomes$control, outcomes$treated, given = covariates), linear$cost)
  expect_identical(cost(. ~ group | age * site, people), linear$cost)
  expect_identical(do.call(cost, c(linear$data, linear$settings)), linear$cost)
  unused <- transform(people, site = factor(site, c("east", "north", "south")))
  expect_identical(cost(model, unused), linear$cost)
  expect_identical(kot_map(unserialize(serialize(fit, NULL)), two), kot_map(fit, two))
  terms <- kot_gaussian(a ~ group | scale(age) + I(site == "south"), people)
  expect_equal(kot_map(terms, parts$control[1:2, ]), kot_map(terms)[1:2, , drop = FALSE])
})

test_that("covariates come from an object's column data", {
  skip_if_not_installed("SingleCellExperiment")
  cells <- SingleCellExperiment::SingleCellExperiment(
    list(logcounts = t(as.matrix(people[1:2]))), colData = people[3:5]
  )
  from_cells <- kot_gaussian(. ~ group | age + site, cells)
  expect_identical(from_cells$cost, linear$cost)
  control <- cells[, people$group == "control"]
  expect_equal(kot_map(from_cells, control), kot_map(linear), ignore_attr = TRUE)
  apart <- kot_gaussian(control, cells[, people$group == "treated"], given = c("age", "site"))
  expect_equal(kot_map(apart, control), kot_map(linear), ignore_attr = TRUE)
  expect_identical(kot_explain(from_cells, by = site, data = cells), kot_explain(linear, by = site))
  distance <- function(...) c(kot_dist(..., estimator = "gaussian"))
  expect_identical(distance(cells, "group", given = c("age", "site")), distance(model, people))
})

test_that("what is wrong with a covariate is said under its name", {
  with_given <- function(...) kot_gaussian(outcomes$control, outcomes$treated, given = list(...))
  gappy <- transform(covariates$x, age = replace(age, 3, NA))
  expect_refusal(with_given(x = gappy, y = covariates$y), "input", "\"age\" is missing in row 3")
  expect_refusal(with_given(x = gappy[-3, ], y = covariates$y), "input", "\"age\" of `given.x` has")
  expect_refusal(with_given(x = covariates$x, y = covariates$y[1]), "input", "lacks .* \"age\"")
  expect_refusal(kot_map(fit, transform(two, site = "east")), "input", "\"site\" is \"east\"")
  expect_refusal(kot_map(fit, two[1:3]), "input", "lacks the covariate \"site\"")
  expect_refusal(kot_map(fit, c(1, 0)), "input", "`given`: \"age\", \"site\"")
  expect_warning(kot_map(fit, transform(two, age = 120)), "covariate \"age\"")
  expect_warning(kot_gaussian(model, transform(people, age = replace(age, 3, NA))), "\"age\"")
  older <- function(years) transform(people, age = age + years * (group == "treated"))
  expect_warning(kot_gaussian(model, older(25)), "\"age\"", class = "kernelot_warning_overlap")
  expect_refusal(kot_solve(model, older(100)), "input", "do not overlap in covariate \"age\"")
  expect_refusal(kot_test(model, older(100)), "input", "do not overlap in covariate \"age\"")
  expect_refusal(kot_solve(cbind(a, site) ~ group, people), "input", "after `\\|`")
  expect_refusal(kot_solve(model, people, given = covariates), "input", "after `\\|`")
})

test_that("functions that cannot adjust refuse to", {
  others <- c(kot_plugin, kot_entropic, kot_sos, kot_tune, kot_compare, kot_barycentre, kot_align)
  for (f in others) {
    expect_refusal(f(model, data = people), "option", "cannot take")
  }
  expect_refusal(kot_dist(model, people, estimator = "plugin"), "option", "cannot take")
  expect_refusal(confint(fit, n_resamples = 5), "option", "`n_resamples`")
})

test_that("an explanation says which column rose in which group", {
  explanation <- kot_explain(fit, by = site, data = people)
  expect_identical(explanation$column, c("a", "b", "a", "b"))
  expect_identical(explanation$by, gl(2, 2, labels = c("north", "south")))
  expect_lt(max(abs(explanation$shift - c(0, 0, 2, 0))), 0.25)
  expect_equal(sum(explanation$cost), fit$cost)
  expect_identical(kot_explain(fit, by = parts$control$site), explanation)
  expect_output(print(explanation), "2 columns by 2 groups")
  expect_identical(kot_explain(linear, 99, seed = 1)$p_adjusted <= 0.01, c(TRUE, FALSE))
  expect_refusal(kot_explain(fit, 9, by = site), "option", "`by`")
  expect_refusal(kot_explain(fit, by = 1:3), "input", "`by` has 3 values")
  plain <- kot_gaussian(setosa, versicolor, scale = TRUE)
  expect_equal(kot_explain(plain)$shift, unname(colMeans(versicolor) - colMeans(setosa)))
  wide <- setosa[, 2] > 3.4
  moves <- kot_map(plain) - setosa
  expect_equal(kot_explain(plain, by = wide)$shift[5:8], unname(colMeans(moves[wide, ])))
})

test_that("a test says whether it is exact, and a distance ignores the order of the groups", {
  test <- function(formula) kot_test(formula, people[1:150, ], 19, n_fill = 8, seed = 1)
  by_site <- test(a ~ group | site)
  expect_true(by_site$exact && by_site$p.value == 0.05)
  expect_match(test(b ~ group | age)$method, "approximate")
  distance <- function(...) c(kot_dist(..., estimator = "gaussian"))
  expect_equal(distance(model, people), sqrt(2), tolerance = 0.1)
  expect_identical(
    distance(rev(outcomes), given = unname(rev(covariates))),
    distance(people, "group", given = c("site", "age"))
  )
})

test_that("predict() gives intervals like lm()'s, and the effect is drawn with its band", {
  found <- predict(linear, two, interval = "confidence", n_resamples = 6, seed = 1)
  expect_identical(found[, , "fit"], kot_map(linear, two))
  expect_true(all(found[, "a", "lwr"] < c(1.5, 3.5) & c(1.5, 3.5) < found[, "a", "upr"]))
  expect_lt(max(found[, , "upr"] - found[, , "lwr"]), 1)
  rain <- kot_gaussian(pmax(normal_points(60, 1), 0), pmax(normal_points(60, 1, 2), 0))
  dry <- predict(rain, 0, interval = "confidence", seed = 1)
  expect_identical(dry[1, "lwr"], c(lwr = 0))
  expect_identical(colnames(dry), c("fit", "lwr", "upr"))
  expect_refusal(predict(rain, 0, interval = "confidence", level = 2), "option", "`level`")
  effects <- quantile_effects(kot_gaussian(setosa[, 1], setosa[, 1] + 1), 1)
  expect_equal(effects$estimate, rep(1, 49))
  expect_true(all(effects$lower > 0 & effects$lower < 1 & effects$upper > 1))
  withr::local_pdf(NULL)
  expect_silent(plot(rain))
  expect_silent(plot(fit, c("map", "columns", "slack")))
})
