# Aligning batches. The C tests hold the method's own tests.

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

test_that("a small batch is rescaled whatever its shares, and left alone if it has no effect", {
  flowers <- as.matrix(iris[1:4])
  error <- function(truth, reference, factor, shift) {
    batch <- factor * truth + shift
    fit <- hushed(kot_align(list(a = reference, b = batch), "a"))
    max(colMeans(abs(predict(fit, batch, "b") - truth)))
  }
  for (rows in list(1:100, 1:110, 1:115, 1:125, 41:150, 46:150, c(1:60, 101:150))) {
    expect_lt(error(flowers[rows, ], flowers, 1.2, 0.5), 0.1)
    expect_lt(error(flowers[rows, ], flowers, 0.8, -0.1), 0.1)
    expect_lt(error(flowers[rows, ], flowers, 1.5, 1), 0.1)
    expect_identical(error(flowers[rows, ], flowers, 1, 0), 0)
  }
  for (rows in list(1:110, 41:150, 51:150)) {
    expect_lt(error(flowers, flowers[rows, ], 1.2, 0.5), 0.1)
  }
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

test_that("alignments saved in format 2 give the same cells", {
  saved <- readRDS(test_path("fixtures", "alignments-2.rds"))
  aligned <- lapply(saved$alignments, predict, saved$cells, "b")
  expect_equal(aligned, saved$aligned, tolerance = 1e-12)
  expect_s3_class(summary(saved$alignments[[2]]), "data.frame")
})

test_that("markers are matched by name, and a missing or renamed one is named", {
  align <- function(cells) kot_align(list(monday = monday, tuesday = cells), "monday")
  expect_identical(align(tuesday[, 2:1])$corrections, alignment$corrections)
  expect_refusal(align(`colnames<-`(tuesday, c("a", "B"))), "input", "no column \"b\".*\"B\"")
  expect_refusal(align(tuesday[, "b", drop = FALSE]), "input", "tuesday.* has no column \"a\"")
  expect_refusal(align(cbind(tuesday, c = 1)), "input", "has the column \"c\"")
})

test_that("doubts name their batches and columns, once for each kind", {
  expect_warning(
    kot_align(list(x = monday, y = monday[1:3, ], z = monday[4:6, ]), "x"),
    "batch \"y\".*too few cells.*Likewise \"z\"",
    class = "kernelot_warning_few_cells"
  )
  expect_warning(
    kot_align(list(x = monday, y = cbind(a = tuesday[, 1], b = 0)), "x"), "column 2 \\(\"b\"\\)",
    class = "kernelot_warning_blank"
  )
  expect_warning(
    kot_align(list(x = monday[1:150, ], y = truth), "x"), "80% of its cells",
    class = "kernelot_warning_unpaired"
  )
  expect_warning(
    predict(alignment, cbind(a = 30, b = 1), "tuesday"), "\"tuesday\".*column 1 \\(\"a\"\\);",
    class = "kernelot_warning_extrapolation"
  )
  expect_message(kot_align(study, group = "day", progress = TRUE), "2 batches")
})

test_that("the summary scores each batch and population", {
  table <- summary(alignment)
  expect_identical(table$cells, c(150L, 150L, 200L, 50L))
  expect_true(all(table$mixing_before < 0.5 & abs(table$mixing_after - 1) < 0.2))
  expect_true(all(table$neighbours_kept > 0.9))
  type <- ifelse(c(monday[, 1], truth[, 1]) > 2.5, "high", "low")
  mixed <- order(study$a)
  day <- ifelse(study$day == 7, "monday", "tuesday")
  labelled <- summary(alignment, study[mixed, 1:2], day[mixed], type[mixed])
  expect_identical(as.character(labelled$population), rep(c("high", "low"), 2))
  expect_equal(labelled[-2], table[-2])
  expect_refusal(summary(alignment, label = type), "input", "`label` needs")
  expect_refusal(summary(alignment, monday, "monday", type), "input", "`label` is for 550")
})

test_that("the default plot looks along the widest gap that is left", {
  cells <- normal_points(500, 4) + outer(1:500 %% 2, c(20, 0, 0, 0))
  cells[401:500, 3] <- cells[401:500, 3] + 9
  apart <- hushed(kot_align(cells, 1, 1 + (1:500 > 200)))
  views <- projected_views(judged_cells(apart, NULL, NULL, NULL), NULL)
  expect_match(views$After$labels[1], "most in x3")
  expect_gt(abs(cor(views$After$at[, 1], cells[, 3])), 0.9)
})

test_that("the plot shows the cells before and after, and restores the device", {
  withr::local_pdf(NULL)
  panels <- 0
  withr::defer(setHook("plot.new", NULL, "replace"))
  setHook("plot.new", function() panels <<- panels + 1)
  plot(alignment, main = "Days")
  plot(alignment, columns = "b")
  expect_identical(panels, 4)
  with_cells <- function(...) plot(alignment, newdata = tuesday, batch = "tuesday", ...)
  with_cells(label = truth[, 1] > 2.5)
  with_cells(embedding = truth)
  with_cells(embedding = list(tuesday, truth))
  expect_identical(panels, 12)
  expect_refusal(with_cells(embedding = monday), "input", "`embedding` is for 300")
  expect_identical(graphics::par("mfrow"), c(1L, 1L))
  expect_refusal(plot(alignment, columns = "c"), "option", "`columns`")
})
