fits <- lapply(quick_estimators, function(estimate) estimate(setosa, versicolor))

test_that("a fit and its summary print as expected", {
  x <- cbind(a = c(0, 2, 0, 2), b = c(0, 0, 2, 2))
  expect_snapshot(summary(kot_gaussian(x, x + rep(3:4, each = 4), shrinkage = 0)))
  without_numbers <- function(x) writeLines(gsub("\\b[0-9][0-9.e+-]*", "#", capture.output(x)))
  expect_snapshot(without_numbers(kot_solve(setosa, versicolor)))
})

test_that("settings and the solver's report are in the summary alone", {
  for (word in c("bandwidth 1", "lambda2 0.3", "converged after")) {
    expect_output(print(summary(fits$kernel)), word)
    expect_false(any(grepl(word, capture.output(fits$kernel))))
  }
})

test_that("the held-out share tells a bend from what a Gaussian map does, and from noise", {
  x <- normal_points(300, 1)
  z <- normal_points(300, 1, seed = 2)
  # The two-point law has the normal's moments, so the Gaussian map moves nothing.
  shares <- held_out_shares(kot_solve(x, sign(z) + z / 20))
  expect_gt(shares[1], 0.8)
  expect_lt(shares[2], 0.2)
  noise <- kot_solve(matrix(x, 30), matrix(z, 30))
  expect_lt(noise$cost, noise$cost_in_sample / 3)
  noise$cost <- noise$cost_in_sample
  expect_output(print(noise), "Caution +held-out rows confirm")
})

test_that("a printed fit repeats the doubts that it warned of", {
  expect_output(print(hushed(quick_solve(setosa, versicolor, max_iter = 1))), "NOT converged")
  x <- normal_points(200, 2)
  doubtful <- list(
    "far from the rest" = rbind(x, 1000), "very skewed" = exp(1.3 * x),
    "too small beside" = x %*% diag(c(1, 1e-9))
  )
  for (doubt in names(doubtful)) {
    expect_output(print(hushed(kot_gaussian(doubtful[[doubt]], 2 * doubtful[[doubt]]))), doubt)
  }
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
    text <- drawn_text(expect_silent(plot(fit, seq_len(3 + (NROW(fit$history) > 0)))))
    expect_true(all(c("Map", "Marginals") %in% text))
    expect_match(text, "^Slack", all = FALSE)
    expect_match(text, if (d > 2) "^Principal axis 1" else "^Sepal.Length", all = FALSE)
    expect_identical("Convergence" %in% text, NROW(fit$history) > 0)
  }
})

test_that("the default page is about the data: the map, and the columns that moved most", {
  moved <- sweep(setosa, 2, c(3, 0, 2, 1), "+")
  text <- drawn_text(plot(quick_solve(setosa, moved)))
  expect_identical(intersect(text, colnames(setosa)), colnames(setosa)[c(1, 3, 4)])
  expect_identical(intersect(text, c("Map", "Slack", "Convergence")), "Map")
  drawn_text({
    plot(kot_gaussian(setosa[, 1:2], moved[, 1:2]))
    expect_identical(par("mfrow"), c(1L, 1L))
  })
})

test_that("`col` colours the samples, or each row of the source", {
  fills <- function(code) {
    file <- withr::local_tempfile()
    withr::with_pdf(file, code, compress = FALSE)
    sub(" scn$", "", grep(" scn$", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE))
  }
  red_and_blue <- c("1.000 0.000 0.000", "0.000 0.000 1.000")
  expect_false(any(red_and_blue %in% fills(plot(fits$kernel))))
  for (col in list(c("red", "blue"), rep(c("red", "blue"), 25))) {
    expect_true(all(red_and_blue %in% fills(plot(fits$kernel, col = col))))
    expect_true(all(red_and_blue %in% fills(plot(kot_explain(fits$kernel), col = col))))
  }
  drawn_text(expect_silent(plot(fits$kernel, col = gl(2, 25))))
  expect_refusal(plot(fits$kernel, col = 1:7), "option", "`col`", "50 rows")
  expect_refusal(plot(fits$kernel, col = "rouge"), "option", "`col`")
})

test_that("augment puts the images beside the data that the fit was made from", {
  skip_if_not_installed("generics")
  fit <- kot_gaussian(cbind(Ozone, Temp) ~ Month, airquality, subset = Month %in% c(5, 8))
  august <- airquality[airquality$Month == 8 & !is.na(airquality$Ozone), ]
  expect_identical(
    generics::augment(fit, data = airquality, direction = "inverse"),
    generics::augment(fit, august, "inverse")
  )
  expect_identical(generics::augment(fits$gaussian, data = iris[1:50, ])[1:5], iris[1:50, ])
  expect_refusal(generics::augment(fit, data = august), "input", "`data`", "153 rows")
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

test_that("each pair of columns gets the source, its image and the target", {
  count <- function(words, ...) {
    text <- drawn_text(expect_silent(plot(fits$kernel, ...)))
    unname(vapply(words, function(word) sum(text == word), 1))
  }
  words <- c("mapped", colnames(setosa))
  expect_identical(count(words, pairs = c("Petal.Width", "Sepal.Width")), c(1, 0, 3, 0, 3))
  expect_identical(count(words, pairs = list(1:2, c(1, 4))), c(2, 6, 3, 0, 3))
  expect_identical(count(words, pairs = rbind(1:2, c(1, 4))), c(2, 6, 3, 0, 3))
  expect_identical(count(words, pairs = 1:4), c(6, 9, 9, 9, 9))
  expect_identical(count("100", pairs = 1:2, newdata = iris[1:3, 4:1] + 100) > 0, TRUE)
  for (pairs in list(1, c(1, 5), list(1:3), list(), c(2, 2), "petal", TRUE, diag(3))) {
    expect_refusal(plot(fits$kernel, pairs = pairs), "option", "`pairs`")
  }
  expect_refusal(plot(fits$kernel, "map", pairs = 1:2), "option", "`which`")
  expect_refusal(plot(fits$kernel, newdata = setosa[0, ]), "input", "`newdata`")
})

test_that("the contours of a pair hold their shares of a weighted sample", {
  at <- as.matrix(expand.grid(seq(-4, 4, 0.1), seq(-4, 4, 0.1)))
  weights <- proportions(exp(-rowSums(at^2) / 2))
  density <- plane_density(at, weights, list(seq(-4, 4, 0.1), seq(-4, 4, 0.1)), c(0.1, 0.1))
  # A normal's density is 1 - share of its peak on the contour that holds that share.
  expect_equal(contour_levels(density) / max(density), 1 - contour_shares, tolerance = 0.02)
})

test_that("plot copes with single and repeated points", {
  for (d in 1:3) {
    for (rows in c(1, 5)) {
      fit <- hushed(quick_solve(matrix(1, rows, d), matrix(2, rows, d)))
      expect_true("Map" %in% drawn_text(expect_silent(plot(fit))))
      if (d > 1) expect_true("mapped" %in% drawn_text(expect_silent(plot(fit, pairs = 1:2))))
    }
  }
})

test_that("a comparison plots with one size or several", {
  compare <- function(...) quickly(kot_compare)(setosa, versicolor, ..., seed = 1)
  expect_true("Plug-in" %in% drawn_text(plot(compare(n_splits = 1))))
  expect_true("Estimated W2" %in% drawn_text(plot(compare(n_splits = 2, sizes = c(9, 20)), "w2")))
})
