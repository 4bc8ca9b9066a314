# Columns are never paired with the wrong ones in silence.
named <- function(points, ...) `colnames<-`(points, c(...))
points <- sweep(normal_points(40, 4), 2, c(0, 10, 20, 30), "+")

test_that("a repeated name must keep its places, and the other columns go by name", {
  x <- named(points, "CD3", "blank", "CD4", "blank")
  expect_identical(kot_gaussian(x, x[, c(3, 2, 1, 4)])$data$y[, 1:4], x)
  expect_refusal(kot_gaussian(x, x[, 4:1]), "input", "`y`", "\"blank\"")
  expect_identical(unname(kot_gaussian(x, named(points, letters[1:4]))$data$y), points)
  fit <- kot_gaussian(x[, 1:3], x[, 1:3])
  expect_refusal(kot_map(fit, x), "input", "`newdata`", "\"blank\"")
  unnamed <- named(points, "a", "", "b", "")
  expect_identical(kot_gaussian(unnamed, unnamed[, c(3, 2, 1, 4)])$data$y[, 1:4], unnamed)
})

test_that("a formula refuses a repeated name that it uses, and no other", {
  table <- stats::setNames(data.frame(points, 1:2), c("CD3", "blank", "CD4", "blank", "group"))
  expect_refusal(kot_gaussian(. ~ group, table), "input", "`data`", "\"blank\"")
  expect_refusal(kot_gaussian(log(blank) ~ group, table), "input", "`data`", "\"blank\"")
  fit <- kot_gaussian(cbind(CD3, CD4) ~ group, table)
  expect_refusal(kot_map(fit, cbind(table, CD3 = 0)), "input", "`newdata`", "\"CD3\"")
})

test_that("names that Seurat or read.csv() rewrote still match", {
  x <- named(points, "HLA_DR", "CD8 a", "PD|1", "Ki-67")
  fit <- kot_gaussian(x, x + 1)
  rewritten <- named(points, "HLA-DR", "CD8.a", "PD-1", "Ki.67")[, 4:1]
  expect_equal(kot_gaussian(x, rewritten + 1)$cost, fit$cost)
  expect_identical(kot_map(fit, cbind(rewritten, other = 0)), kot_map(fit, x))
  expect_identical(column_order(c("a-b", "a_b"), c("a_b", "a-b"), "y"), 2:1)
  expect_refusal(column_order(c("a-b", "a.b", "c"), c("c", "a_b"), "y"), "input", "\"a_b\"")
})

test_that("a group that missing values empty is named, with the column that it lacks", {
  table <- data.frame(named(points, letters[1:4]), day = rep(c("mon", "tue", "wed", "mon"), 10))
  table$b[2] <- NA
  distances <- function(...) kot_dist(..., estimator = "gaussian", debias = FALSE)
  expect_silent(distances(. ~ day, table))
  table$c[table$day == "wed"] <- NA
  expect_warning(kot_gaussian(. ~ day, table), "\"wed\" has no values of \"c\"$",
    class = "kernelot_warning_empty_group"
  )
  expect_warning(distances(table, "day", na.action = na.omit), "\"wed\"")
  expect_silent(kot_gaussian(. ~ day, table, subset = day != "wed"))
})

test_that("layers are joined only if they split the cells and share the features", {
  layers <- c("counts.a", "counts.b", "data.1", "data.2", "data_raw", "scale.data")
  expect_identical(layer_parts("data", layers), c("data.1", "data.2"))
  expect_identical(layer_parts("data.2", layers), "data.2")
  expect_identical(layer_parts("data", c("data.raw", "data")), "data")
  whole <- matrix(1:12, 3, dimnames = list(c("CD3", "CD4", "CD8"), letters[1:4]))
  join <- function(second) joined_layers(list(data.1 = whole[, 1:2], data.2 = second), "data")
  expect_identical(join(whole[3:1, 3:4]), whole)
  expect_refusal(join(whole[, 2:4]), "input", "\"data.1\", \"data.2\" share cells")
  expect_refusal(join(whole[-2, 3:4]), "input", "do not all have \"CD4\"")
})
