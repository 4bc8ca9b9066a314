# kot_explain(). The C tests hold the closed forms.
parts <- c("location", "scale", "shape")

expect_adds_up <- function(fit) {
  explanation <- kot_explain(fit)
  expect_named(explanation, c("column", "cost", parts, "shift"))
  expect_equal(sum(explanation$cost), fit$cost, tolerance = 1e-12)
  expect_equal(rowSums(explanation[parts]), explanation$cost, ignore_attr = TRUE)
  explanation
}

# Patients whose own means vary by 0.3 of their cells' spread.
patient_cells <- function(patients, cells, d, seed) {
  patient <- rep(seq_len(2 * patients), each = cells)
  own <- 0.3 * normal_points(2 * patients, d, -seed)[patient, ]
  data.frame(normal_points(length(patient), d, seed) + own, patient, treated = patient > patients)
}
explain_study <- function(study, ...) {
  kot_gaussian(. ~ treated, study[!names(study) %in% c("patient", "site")]) |>
    kot_explain(..., data = study)
}

test_each(quick_estimators, "the parts add up, and counts are rows", function(f) {
  explanation <- expect_adds_up(f(setosa, versicolor))
  expect_identical(explanation$column, colnames(setosa))
  expect_equal(explanation$location, unname(colMeans(setosa) - colMeans(versicolor))^2 / 2)
  n <- rep(0:4, 10)
  x <- normal_points(50, 4)
  counted <- kot_explain(f(x, versicolor, n, counts = TRUE))
  expect_equal(counted, kot_explain(f(x[rep(1:50, n), ], versicolor, counts = TRUE)),
    tolerance = 1e-6
  )
})

test_that("fits saved in every format are explained and tested, and damaged ones refused", {
  for (version in 1:2) {
    for (case in readRDS(test_path("fixtures", sprintf("format-%d.rds", version)))$cases) {
      expect_adds_up(case$fit)
    }
  }
  fit <- readRDS(test_path("fixtures", "format-1.rds"))$cases[[1]]$fit
  fit$data[c("x_weights", "y_weights")] <- lapply(fit$data[c("x", "y")], function(points) {
    rep(1 / nrow(points), nrow(points))
  })
  expect_identical(
    kot_explain(fit, 19, seed = 1)$p_adjusted,
    kot_explain(kot_gaussian(fit$data$x, fit$data$y), 19, seed = 1)$p_adjusted
  )
  expect_refusal(kot_explain(iris), "fit", "`fit`")
  fit$data$x <- NULL
  expect_refusal(kot_explain(fit), "fit", "data.x")
})

test_that("the test finds a shift, a stretch, a split and a few far cells, and nothing else", {
  x <- normal_points(2000, 7)
  y <- normal_points(2000, 7, 2)
  y[, 1] <- y[, 1] + 0.2
  y[, 2] <- 1.15 * y[, 2]
  y[, 3] <- 0.85 * sign(y[, 3]) + sqrt(1 - 0.85^2) * normal_points(2000, 1, 3)
  x[, 4] <- x[, 4] + 100 * (1:2000 <= 20)
  scales <- diag(c(1e-3, rep(1, 5), 1e3))
  result <- kot_explain(hushed(kot_plugin(x[, 1], y[, 1])), 9) # one column
  expect_identical(result$p_adjusted, result$p_value)
  result <- kot_explain(hushed(kot_gaussian(x %*% scales, y %*% scales)), 99, seed = 1)
  expect_identical(result$p_adjusted[1:4], rep(0.01, 4))
  expect_gt(min(result$p_adjusted[5:7]), 0.1)
})

test_that("over all ways to label the patients, each p-value comes up equally often", {
  study <- patient_cells(3, 10, 4, 1)
  p <- apply(utils::combn(2:6, 3), 2, function(treated) {
    study$treated <- study$patient %in% treated
    result <- explain_study(study, unit = patient)
    c(result$p_value[2], min(result$p_adjusted))
  })
  expect_equal(apply(p, 1, sort), cbind(1:10, 1:10) / 10)
})

test_that("unchanged columns keep their level beside one that moved", {
  alarms <- vapply(1:150, function(seed) {
    study <- patient_cells(4, 5, 5, seed)
    study$X1 <- study$X1 + 3 * study$treated
    min(explain_study(study, unit = patient)$p_adjusted[-1]) <= 0.2
  }, NA)
  expect_lt(abs(mean(alarms) - 0.2), 0.1) # three standard errors
})

test_that("patients who differ are no finding, and do not hide a change of shape", {
  study <- patient_cells(5, 300, 3, 1)
  split <- 0.95 * sign(normal_points(1500, 1, 2)) + 0.3 * normal_points(1500, 1, 3)
  study$X3[study$treated] <- split + 0.3 * rep(normal_points(5, 1, 4), each = 300)
  result <- explain_study(study, unit = patient)
  expect_identical(result$p_adjusted <= 0.05, c(FALSE, FALSE, TRUE))
  expect_equal(attr(result, "test")[1:3],
    list(permutations = 125, enumerated = TRUE, least_p = 1 / 126)
  )
  expect_lt(min(explain_study(study, 99, seed = 1)$p_adjusted[1:2]), 0.05)
})

test_that("a block's effect is no finding, and a patient in both groups is its own control", {
  study <- patient_cells(6, 40, 2, 1)
  study$site <- study$patient %in% c(1, 2, 7:11)
  study$X1 <- normal_points(480, 1, 5) + 3 * study$site
  expect_identical(explain_study(study, 99, seed = 1)$p_value[1], 0.01)
  expect_gt(explain_study(study, 99, block = site, seed = 1)$p_value[1], 0.05)
  study$patient <- study$patient %% 6
  study$X2 <- normal_points(480, 1, 6) + 5 * study$patient + study$treated
  expect_identical(explain_study(study, unit = patient)$p_adjusted[2], 1 / 32)
})

test_that("counts are permuted as observations, and copies as one", {
  counted <- kot_plugin(1:3, 1:3, c(30, 10, 0), c(15, 20, 5), counts = TRUE)
  expect_identical(kot_explain(counted, 99, seed = 1)$p_value, 0.01)
  x <- normal_points(30, 2)
  y <- normal_points(30, 2, 2)
  expected <- kot_explain(kot_gaussian(x, y), 99, seed = 1)$p_value
  expect_identical(kot_explain(kot_gaussian(rbind(x, x, x), y), 99, seed = 1)$p_value, expected)
  weightless <- kot_gaussian(rbind(x, 99), y, c(rep(2, 30), 0))
  expect_identical(kot_explain(weightless, 99, seed = 1)$p_value, expected)
})

test_that("what cannot be tested is refused by name", {
  fit <- kot_gaussian(setosa, versicolor)
  unit <- rep(1:4, each = 25)
  expect_refusal(kot_explain(fit, -1), "option", "`n_permutations`")
  expect_refusal(kot_explain(fit, 0, unit = unit), "option", "`n_permutations`")
  expect_refusal(kot_explain(fit, unit = replace(unit, 7, NA)), "input", "`unit` is missing", "7")
  expect_refusal(kot_explain(fit, unit = pmax(unit, 2)), "input", "\"x\" has one `unit`")
  expect_refusal(kot_explain(fit, block = 1:3), "input", "`block` has 3 values")
  expect_refusal(kot_explain(fit, unit = patient), "input", "`unit`", "needs `data`")
  expect_refusal(kot_explain(kot_gaussian(1:9, 1:9, 1:9), 9), "option", "histogram")
  expect_refusal(kot_explain(kot_gaussian(setosa, setosa, balance = 0.5), 9), "option", "`balance`")
})

test_that("a seed fixes the result under any plan, with progress, and it is plain data", {
  fit <- kot_gaussian(normal_points(3000, 2), normal_points(3000, 2, 2))
  expected <- kot_explain(fit, 999, seed = 1) # in two batches
  expect_identical(eval(parse(text = deparse(expected, control = "exact"))), expected)
  shown <- capture.output(type = "message", {
    result <- withr::with_seed(1, list(kot_explain(fit, 999, seed = 1, progress = TRUE), runif(1)))
  })
  expect_identical(result, list(expected, withr::with_seed(1, runif(1))))
  expect_match(shown, "%", all = FALSE)
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("future.apply")
  before <- future::plan(future::multicore, workers = 2)
  withr::defer(future::plan(before))
  expect_identical(kot_explain(fit, 999, seed = 1), expected)
})

test_that("print and plot put the largest share first, and take parts of the table", {
  result <- kot_explain(kot_gaussian(setosa, versicolor), 19, seed = 1)
  expect_output(print(result, 2), "Petal.Length.*Petal.Width.*and 2 more.*least possible is 0.05")
  expect_output(print(result[c("column", "shape")]), "1 +Sepal.Length")
  withr::local_pdf(NULL)
  margins <- graphics::par("mar")
  plot(result[3, ])
  expect_gt(graphics::par("usr")[2], result$cost[3])
  plot(kot_explain(kot_plugin(setosa, setosa)), xlim = c(0, 50), xaxs = "i")
  expect_identical(graphics::par("usr")[1:2], c(0, 50))
  expect_identical(graphics::par("mar"), margins)
  expect_refusal(plot(result[0, ]), "input", "`x`")
})
