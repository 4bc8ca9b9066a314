# Unbalanced fits, barycentres and alignment. The C tests hold the comparisons with POT.

monday <- typed_cells(150, 150, 1)
truth <- typed_cells(50, 200, 2)
tuesday <- 1.2 * truth + 1
alignment <- kot_align(list(monday = monday, tuesday = tuesday), reference = "monday")
study <- data.frame(rbind(monday, tuesday), day = rep(c(7, 2), c(300, 250)))

test_that("growth is the ratio of a population's shares, and survives storage", {
  fit <- kot_plugin(monday, truth, balance = 0.5)
  expect_equal(colMeans(matrix(kot_growth(fit), 150)), c(0.4, 1.6), tolerance = 1e-4)
  expect_identical(kot_growth(unserialize(serialize(fit, NULL))), kot_growth(fit))
  expect_lt(max(abs(kot_map(fit) - monday)), 2)
  expect_equal(kot_growth(kot_gaussian(monday, truth)), rep(1, 300))
  expect_refusal(kot_solve(monday, truth, balance = 0), "option", "`balance`")
  fit$reweighting$dual <- NULL
  expect_refusal(kot_growth(fit), "fit", "reweighting.dual")
})

test_that("the default barycentre of a sample and its stretched copy lies between them", {
  x <- normal_points(80, 2)
  centre <- kot_barycenter(list(a = x, b = 3 * x + 4), c(b = 1, a = 3))
  expect_equal(centre$points, 1.5 * x + 1, tolerance = 0.05)
  expect_equal(kot_map(centre$maps$b), 1.5 * x + 1, tolerance = 0.05)
  expect_equal(centre$cost, 3 / 32 * sum((2 * x + 4)^2) / 80, tolerance = 0.05)
  expect_output(print(centre), "2 samples: 80 points in 2 columns")
})

test_that("a barycentre takes formulas and weighted rows, and names what is wrong", {
  table <- data.frame(value = c(0, 1, 10, 14), group = c(1, 1, 2, 2), n = c(1, 3, 1, 3))
  centre <- kot_barycentre(value ~ group, table, estimator = "plugin", row_weights = n)
  expect_equal(c(centre$points, centre$point_weights), c(5, 7.5, 0.25, 0.75))
  expect_refusal(kot_barycentre(iris, c(1, 2)), "input", "`weights` has 2 entries")
  expect_refusal(kot_barycentre(iris, c(a = 1, b = 1, c = 1)), "input", "names of `weights`")
  expect_refusal(kot_barycentre(list(1:3, c(1, NA))), "input", "samples\\[\\[2\\]\\]", "row 2")
  expect_refusal(kot_barycentre(iris, balance = 0.5), "option", "`balance`")
})

test_that("each round of a barycentre reports its fits, but none to a sample of weight 0", {
  skip_if_not_installed("progressr")
  steps <- 0
  count <- function(condition) steps <<- steps + identical(condition$type, "update")
  samples <- list(1:9, (1:9)^3, -(1:9)^2)
  progressr::with_progress(handlers = progressr::handler_void(), enable = TRUE, {
    withCallingHandlers(progression = count, {
      centre <- kot_barycentre(samples, c(1, 1, 0), estimator = "plugin", progress = TRUE)
    })
  })
  expect_equal(c(centre$points), (1:9 + (1:9)^3) / 2)
  expect_true(steps %in% (3 + 2 * 1:2))
})
