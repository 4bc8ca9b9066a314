fits <- lapply(quick_estimators, function(estimate) estimate(setosa, versicolor))

test_that("a fit and its summary print as expected", {
  x <- cbind(a = c(0, 2, 0, 2), b = c(0, 0, 2, 2))
  expect_snapshot(summary(kot_gaussian(x, x + rep(3:4, each = 4), shrinkage = 0)))
  lines <- capture.output(summary(fits$kernel))
  expect_snapshot(writeLines(gsub("-?[0-9][0-9.e+-]*|NaN", "#", lines[1:6])))
})

test_each(fits, "the summary's mapped means are near the target's", function(fit) {
  columns <- summary(fit)$columns
  expect_identical(columns$column, colnames(setosa))
  expect_equal(columns$mean_x, unname(colMeans(setosa)))
  expect_equal(columns$mean_mapped, unname(colMeans(versicolor)), tolerance = 0.02)
  expect_output(expect_invisible(print(fit)), format(fit$w2, digits = 4), fixed = TRUE)
})

test_that("tidy, glance and augment work through generics", {
  skip_if_not_installed("generics")
  fit <- fits$kernel
  expect_identical(generics::tidy(fit)$estimate, c(fit$cost, fit$w2))
  expect_identical(
    generics::tidy(fit, conf.int = TRUE, conf.level = 0.8, n_resamples = 3, seed = 1)$conf.high,
    unname(confint(fit, level = 0.8, n_resamples = 3, seed = 1)[, 2])
  )
  glances <- do.call(rbind, lapply(fits, generics::glance))
  expect_identical(glances$estimator, names(fits))
  expect_identical(glances$bandwidth, c(1, NA, NA, NA))

  flowers <- iris[1:3, 5:1]
  flowers$Petal.Width[3] <- 100
  augmented <- generics::augment(fit, flowers)
  expect_identical(augmented[1:5], flowers)
  expect_equal(augmented$.mapped_Sepal.Width[1:2], unname(kot_map(fit)[1:2, 2]))
  expect_identical(augmented$.extrapolated, c(FALSE, FALSE, TRUE))
  expect_equal(mean(generics::augment(fits$plugin)$.distance^2), fits$plugin$w2^2)
})

# The strings on the page that `code` draws.
drawn_text <- function(code) {
  file <- withr::local_tempfile()
  withr::with_pdf(file, code, compress = FALSE, useKerning = FALSE)
  lines <- grep("\\) Tj$", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE)
  gsub("\\\\", "", sub("^[^(]*\\((.*)\\) Tj$", "\\1", lines))
}

test_each(quick_estimators, "plot draws its panels in 1, 2 and 4 dimensions", function(estimate) {
  for (d in c(1, 2, 4)) {
    fit <- estimate(setosa[, 1:d, drop = FALSE], versicolor[, 1:d, drop = FALSE])
    text <- drawn_text(expect_silent(plot(fit)))
    expect_true(all(c("Map", "Marginals") %in% text))
    expect_match(text, "^Slack", all = FALSE)
    expect_match(text, if (d > 2) "^PC1" else "^Sepal.Length", all = FALSE)
    expect_identical("Convergence" %in% text, NROW(fit$history) > 0)
  }
})

test_that("plot takes panels, columns and titles, and restores the layout", {
  text <- drawn_text(plot(fits$kernel, "map", c("Petal.Width", "Sepal.Width"), main = "A"))
  expect_identical(intersect(c("A", "Petal.Width", "Map", "Slack"), text), c("A", "Petal.Width"))
  drawn_text({
    plot(fits$kernel, 2:4, columns = 1)
    expect_identical(par("mfrow"), c(1L, 1L))
  })
  expect_refusal(plot(fits$kernel, "arrows"), "option", "which")
  expect_refusal(plot(fits$kernel, columns = "petal"), "option", "columns")
  expect_refusal(plot(fits$gaussian, "convergence"), "option", "history")
})

test_that("plot copes with single and repeated points", {
  for (d in 1:3) {
    for (rows in c(1, 5)) {
      fit <- hushed(quick_solve(matrix(1, rows, d), matrix(2, rows, d)))
      expect_true("Map" %in% drawn_text(expect_silent(plot(fit))))
    }
  }
})

test_that("a comparison plots with one size or several", {
  compare <- function(...) quickly(kot_compare)(setosa, versicolor, ..., seed = 1)
  expect_true("Plug-in" %in% drawn_text(plot(compare(n_splits = 1))))
  expect_true("Estimated W2" %in% drawn_text(plot(compare(n_splits = 2, sizes = c(9, 20)), "w2")))
})
