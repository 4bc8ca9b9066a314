skip_if_not_installed("ggplot2")

drawn <- function(figure, layer = 1) {
  withr::with_pdf(NULL, expect_silent(print(figure)))
  ggplot2::layer_data(figure, layer)
}
fit <- kot_gaussian(cbind(conc, uptake) ~ Treatment, CO2, scale = TRUE)

test_that("the map's arrows go from the source to its images", {
  arrows <- drawn(ggplot2::autoplot(fit), 2)
  expect_equal(cbind(arrows$x, arrows$y), unname(fit$data$x))
  expect_equal(cbind(arrows$xend, arrows$yend), unname(kot_map(fit)))
  expect_equal(drawn(ggplot2::autoplot(fit, columns = "uptake"))$y, unname(kot_map(fit)[, 2]))
  line <- kot_gaussian(1:9, 2 * (1:9))
  expect_equal(drawn(ggplot2::autoplot(line, label = 9:1))$y, 2 * (1:9), tolerance = 1e-6)
  figure <- ggplot2::autoplot(kot_gaussian(setosa, versicolor))
  expect_match(figure$labels$x, "^Principal axis 1")
})

test_that("a label colours its own rows, however it is given", {
  labels <- function(...) rev(ggplot2::autoplot(fit, ...)$data$label)
  by_side <- stats::setNames(split(CO2$Type, CO2$Treatment), c("x", "y"))
  expected <- unlist(by_side, use.names = FALSE)
  expect_identical(labels(label = Type, data = CO2), expected)
  expect_identical(labels(label = "Type", data = CO2), expected)
  expect_identical(labels(label = by_side), expected)
  expect_identical(labels(label = by_side$x), expected[c(1:42, rep(NA, 42))])
  expect_identical(labels(label = Type, newdata = CO2[84:1, ])[1:84], rev(CO2$Type))
  expect_identical(labels(label = by_side, max_points = 2), expected[c(1, 42, 43, 84)])
  expect_length(unique(drawn(ggplot2::autoplot(fit, label = by_side$x))$colour), 3)
  expect_refusal(labels(label = 1:5), "input", "`label`", "42 rows")
  expect_refusal(labels(label = Kind, data = CO2), "input", "Kind")
  expect_refusal(labels(colour = "Type"), "option", "`colour`", "label")
})

test_that("each density has the mean of its sample", {
  curves <- drawn(ggplot2::autoplot(fit, "columns", 2:1))
  means <- vapply(split(curves, curves[c("group", "PANEL")]), function(curve) {
    stats::weighted.mean(curve$x, curve$y)
  }, 1)
  expected <- rbind(colMeans(fit$data$x), colMeans(fit$data$y), colMeans(kot_map(fit)))
  expect_equal(unname(means), c(expected[, 2:1]), tolerance = 0.01)
})

test_that("an explanation's bars end at the columns' costs, and a comparison's are its means", {
  explanation <- kot_explain(kot_gaussian(setosa, versicolor))
  bars <- drawn(ggplot2::autoplot(explanation))
  expect_equal(c(tapply(bars$xmax, bars$y, max)), sort(explanation$cost), ignore_attr = TRUE)
  for (sizes in list(10, c(10, 20))) {
    comparison <- kot_compare(setosa, versicolor,
      estimators = c("plugin", "gaussian"), sizes = sizes, n_splits = length(sizes), seed = 1
    )
    points <- drawn(ggplot2::autoplot(comparison, "w2"), length(sizes))
    expect_equal(sort(points$y), sort(summary(comparison)$w2))
  }
})

test_that("an alignment is drawn before and after, by batch or by a label", {
  study <- rbind(iris, iris[31:150, ])
  day <- rep(c("mon", "tue"), c(150, 120))
  study[day == "tue", 1:4] <- study[day == "tue", 1:4] + 0.5
  alignment <- kot_align(study[1:4], "mon", day)
  expect_length(unique(drawn(ggplot2::autoplot(alignment))$colour), 2)
  with_cells <- function(...) ggplot2::autoplot(alignment, newdata = study, batch = day, ...)
  figure <- with_cells(columns = 3:4, label = Species)
  expect_length(unique(drawn(figure)$colour), 3)
  expect_identical(figure$data, with_cells(columns = 3:4, label = "Species")$data)
  means <- with(figure$data, tapply(x, list(label, stage), mean))
  lengths <- cbind(study[[3]], predict(alignment, study, day)[, 3])
  expect_equal(means, rowsum(lengths, study$Species) / c(70, 100, 100), ignore_attr = TRUE)
  expect_gt(diff(with(figure$data, tapply(mixing, stage, mean))), 0.3)
  expect_type(with_cells(label = Sepal.Width)$data$label, "double")
  expect_identical(sort(drawn(with_cells(embedding = study[1:2]))$y), sort(study[[2]]))
  expect_identical(max(drawn(with_cells(columns = 1))$group), 2L)
  expect_refusal(with_cells(columns = 1, label = Sepal.Width), "input", "`label`")
  expect_refusal(ggplot2::autoplot(alignment, label = day), "input", "`label` needs")
})
