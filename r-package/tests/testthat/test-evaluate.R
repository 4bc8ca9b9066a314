fits <- lapply(quick_estimators, function(estimate) estimate(setosa, versicolor))

test_each(fits[-2], "each map is the point less its potential's gradient", function(fit) {
  gradient <- function(point, side) {
    steps <- diag(1e-5, 4)
    value <- function(moves) kot_potential(fit, sweep(moves, 2, point, "+"), side)
    (value(steps) - value(-steps)) / 2e-5
  }
  from <- unname(setosa[1, ])
  to <- unname(versicolor[1, ])
  expect_equal(c(kot_map(fit, from)), from - gradient(from, "x"), tolerance = 1e-6)
  expect_equal(c(kot_map(fit, to, "inverse")), to - gradient(to, "y"), tolerance = 1e-6)
})

test_each(fits, "`t` moves along the straight line to the image", function(fit) {
  expect_equal(kot_map(fit, t = 0), setosa)
  expect_equal(kot_map(fit, t = 0.25), 0.75 * setosa + 0.25 * kot_map(fit))
  expect_identical(predict(fit, versicolor, "inverse", 0.5), kot_map(fit, versicolor, "inv", 0.5))
})

test_each(fits, "the slack is the cost less both potentials", function(fit) {
  potentials <- kot_potential(fit) + kot_potential(fit, side = "y")
  costs <- rowSums((setosa - versicolor)^2) / 2
  expect_equal(kot_slack(fit, setosa, versicolor), costs - potentials)
  expect_equal(
    unname(kot_slack(fit, setosa[1, ], versicolor)),
    unname(kot_slack(fit, setosa[rep(1, 50), ], versicolor))
  )
  expect_length(kot_slack(fit, setosa, versicolor[1, ]), 50)
  expect_length(kot_slack(fit, setosa[1, ], versicolor[0, ]), 0)
  expect_refusal(kot_slack(fit, setosa[1:2, ], versicolor[1:3, ]), "input", "2", "3")
})

test_each(fits, "a row's image does not depend on the other rows", function(fit) {
  all_rows <- kot_map(fit, setosa)
  expect_equal(kot_map(fit, setosa[7, , drop = FALSE]), all_rows[7, , drop = FALSE])
  expect_equal(kot_map(fit, setosa[7, ])[1, ], all_rows[7, ])
  expect_identical(dim(kot_map(fit, setosa[0, ])), c(0L, 4L))
  expect_identical(dim(kot_map(fit, iris[0, ])), c(0L, 4L))
  expect_length(kot_potential(fit, setosa[0, ]), 0)
})

test_each(fits, "new columns are matched by name, and names are kept", function(fit) {
  expected <- kot_map(fit, setosa[1:3, ])
  expect_identical(dimnames(expected), dimnames(setosa[1:3, ]))
  expect_identical(kot_map(fit, iris[1:3, 5:1]), expected)
  expect_identical(kot_map(fit, rev(setosa[1, ]))[1, ], kot_map(fit, setosa[1, ])[1, ])
  expect_identical(unname(kot_map(fit, unname(setosa[1:3, ]))), unname(expected))
  expect_named(kot_potential(fit, iris[4:5, ]), c("4", "5"))
  expect_refusal(kot_map(fit, iris[1:3, -2]), "input", "newdata", "Sepal.Width")
})

test_that("in one dimension a vector is many points", {
  fit <- quick_solve(setosa[, 1], versicolor[, 1])
  expect_identical(dim(kot_map(fit, c(5, 5.1, 5.2))), c(3L, 1L))
})

test_each(fits, "far points have finite images and are flagged", function(fit) {
  points <- rbind(setosa[1, ], 1e6)
  flag <- "kernelot_warning_extrapolation"
  warning <- expect_warning(mapped <- kot_map(fit, points), "1 of 2 rows", class = flag)
  expect_identical(warning$rows, 2L)
  expect_true(all(is.finite(mapped)))
  expect_identical(attr(mapped, "extrapolated"), c(FALSE, TRUE))
  expect_warning(kot_potential(fit, points), class = flag)
  expect_warning(kot_slack(fit, points, versicolor[1, ]), class = flag)
})

test_that("bad arguments of evaluation are named", {
  fit <- fits$kernel
  expect_refusal(kot_map(fit, rbind(setosa[1, ], NA)), "input", "newdata", "row 2", "column 1")
  expect_refusal(kot_map(fit, unname(setosa[, 1:3])), "input", "newdata", "3", "4")
  expect_refusal(kot_map(fit, NULL), "input", "newdata")
  expect_refusal(kot_map(fit, direction = "back"), "option", "direction", "inverse")
  expect_refusal(kot_potential(fit, side = 1), "option", "side")
  expect_refusal(kot_slack(fit, setosa), "input", "`y`")
  expect_refusal(predict(fit, new_data = setosa), "option", "new_data")
  for (t in list(2, -1, NA_real_, "a", c(0, 1))) {
    expect_error(kot_map(fit, t = t), "`t`", class = "kernelot_error")
  }
})

test_each(fits, "a damaged fit is refused, or maps as before", function(fit) {
  expected <- unname(kot_map(fit, setosa))
  paths <- c(
    as.list(names(fit)),
    lapply(names(fit$data), function(name) c("data", name)),
    lapply(names(fit$model), function(name) c("model", name))
  )
  damages <- list(function(value) NULL, function(value) utils::head(value, -1), function(value) sum)
  for (path in paths) {
    for (damage in damages) {
      damaged <- fit
      damaged[[path]] <- damage(fit[[path]])
      outcome <- tryCatch(kot_map(damaged, setosa), kernelot_error_fit = function(e) expected)
      expect_identical(unname(outcome), expected, label = toString(path))
    }
  }
})

test_that("the refusal of a fit names the field", {
  altered <- function(...) utils::modifyList(fits$kernel, list(...))
  expect_refusal(kot_map(altered(gamma = NULL), setosa), "fit", "gamma")
  expect_refusal(kot_potential(altered(gamma = 1:3), setosa), "fit", "gamma")
  expect_refusal(kot_map(altered(data = list(x = NULL))), "fit", "data.x")
  expect_refusal(kot_slack(altered(format_version = 4), setosa, setosa), "fit", "format_version")
  expect_refusal(confint(altered(data = NULL)), "fit", "data")
  expect_refusal(kot_map(setosa, fits$kernel), "fit", "`fit`")
  expect_refusal(kot_map(list(), setosa), "fit")
})
