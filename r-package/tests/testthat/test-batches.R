# Unbalanced fits, barycentres and alignment. The C tests hold the comparisons with POT.

# Two types of cell, with so many of each.
typed_cells <- function(low, high, seed) {
  cells <- normal_points(low + high, 2, seed) / 2 + rep(c(0, 5), c(low, high))
  `colnames<-`(cells, c("a", "b"))
}
monday <- typed_cells(150, 150, 1)
truth <- typed_cells(50, 200, 2)
tuesday <- 1.2 * truth + 1
alignment <- kot_align(list(monday = monday, tuesday = tuesday), reference = "monday")
study <- data.frame(rbind(monday, tuesday), day = rep(c(7, 2), c(300, 250)))

test_that("an alignment corrects its batches, and leaves the reference alone", {
  expect_equal(predict(alignment, tuesday, "tuesday"), truth, tolerance = 0.03)
  expect_identical(predict(alignment, monday, "monday"), monday)
  expect_identical(
    predict(alignment, rbind(tuesday[1, ], monday[1, ])[, 2:1], factor(c("tuesday", "monday"))),
    rbind(predict(alignment, tuesday, "tuesday")[1, ], monday[1, ])
  )
  expect_identical(dim(predict(alignment, tuesday[0, ], "tuesday")), c(0L, 2L))
  many <- rep_len(1:250, 50100) # more than one part
  expect_identical(
    predict(alignment, tuesday[many, ], "tuesday"), predict(alignment, tuesday, "tuesday")[many, ]
  )
})

test_that("without a reference, batches meet halfway", {
  halfway <- kot_align(cbind(a, b) ~ day, study)
  expected <- 1.1 * rbind(monday, truth) + 0.5
  expect_equal(predict(halfway, study, study$day), expected, tolerance = 0.03, ignore_attr = TRUE)
  expect_identical(kot_align(study, group = "day")$corrections, halfway$corrections)
  expect_refusal(predict(halfway, study, 1), "input", "unknown batch \"1\"")
  expect_output(print(halfway), "2 batches in 2 columns, to their barycentre")
  bounded <- kot_align(study, 7, "day", upper = c(b = 4))
  expect_identical(max(predict(bounded, tuesday, 2)[, "b"]), 4)
})

test_that("bad batches, cells and stored alignments are named", {
  expect_refusal(predict(alignment, tuesday, "friday"), "input", "\"friday\"", "\"monday\", ")
  expect_refusal(predict(alignment, tuesday), "input", "`batch` is missing")
  expect_refusal(predict(alignment, tuesday, c("monday", "tuesday")), "input", "250 rows")
  expect_refusal(predict(alignment, replace(monday, 9, NA), "monday"), "input", "row 9")
  expect_refusal(predict(alignment, matrix(0, 2, 3), "monday"), "input", "3 columns")
  expect_refusal(kot_align(list(a = monday, b = tuesday), "c"), "input", "`reference`", "\"c\"")
  expect_refusal(kot_align(list(a = monday, a = tuesday)), "input", "two batches called")
  expect_refusal(
    kot_align(list(a = monday, b = replace(tuesday, 3, Inf))), "input", "\\[\"b\"\\]", "row 3"
  )
  alignment$corrections$tuesday$shifts <- NULL
  expect_refusal(predict(alignment, tuesday, "tuesday"), "fit", "`shifts`")
  alignment$corrections <- NULL
  expect_refusal(predict(alignment, tuesday, "tuesday"), "fit", "`corrections`")
})

test_that("the plot shows the cells before and after, and restores the device", {
  withr::local_pdf(NULL)
  panels <- 0
  withr::defer(setHook("plot.new", NULL, "replace"))
  setHook("plot.new", function() panels <<- panels + 1)
  plot(alignment, main = "Days")
  plot(alignment, columns = "b")
  expect_identical(panels, 4)
  expect_identical(graphics::par("mfrow"), c(1L, 1L))
  expect_refusal(plot(alignment, columns = "c"), "option", "`columns`")
})
