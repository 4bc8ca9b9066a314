test_that("in one dimension the plug-in plan matches sorted values", {
  x <- normal_points(30, 1)
  y <- exp(normal_points(30, 1, seed = 2))
  fit <- kot_plugin(x, y)
  expect_equal(fit$cost, mean((sort(x) - sort(y))^2) / 2)
  expect_equal(c(kot_map(fit)), sort(y)[rank(x)])
})

test_that("the plug-in plan has the samples' weights as margins, and gives the cost", {
  weights <- 1:20 / 210
  fit <- kot_plugin(setosa[1:20, ], versicolor, weights)
  plan <- fit$plan
  expect_equal(c(rowsum(plan$mass, plan$from)), weights)
  expect_equal(c(rowsum(plan$mass, plan$to)), rep(1 / 50, 50))
  expect_equal(sum(plan$mass * (setosa[plan$from, ] - versicolor[plan$to, ])^2) / 2, fit$cost)
})

test_that("the entropic map is that of Sinkhorn's plain iteration", {
  squared <- as.matrix(dist(rbind(setosa, versicolor)))[1:50, 51:100]^2
  gibbs <- exp(-squared / 2)
  v <- rep(1, 50)
  for (step in 1:500) v <- 1 / c(crossprod(gibbs, 1 / (gibbs %*% v)))
  plan <- sweep(gibbs, 2, v, "*")
  fit <- kot_entropic(setosa, versicolor, epsilon = 2, tol = 1e-10)
  expect_equal(kot_map(fit), plan %*% versicolor / rowSums(plan), tolerance = 1e-7)
  expect_equal(kot_entropic(setosa, versicolor)$settings$epsilon, 0.05 * mean(squared))
})

test_that("the Gaussian map gives the source the target's mean and covariance", {
  mapped <- kot_map(kot_gaussian(setosa, versicolor, shrinkage = 0))
  expect_equal(colMeans(mapped), colMeans(versicolor))
  expect_equal(cov(mapped), cov(versicolor), tolerance = 1e-6)
})

test_that("a baseline refuses an option of another estimator", {
  expect_refusal(kot_plugin(setosa, versicolor, bandwidth = 1), "option", "bandwidth")
  expect_refusal(kot_solve(setosa, versicolor, epsilon = 1), "option", "epsilon")
})

test_that("the energy distance follows its formula", {
  between <- as.matrix(dist(rbind(setosa, versicolor)))[1:50, 51:100]
  expected <- 2 * mean(between) - mean(dist(setosa)) - mean(dist(versicolor))
  expect_equal(kot_energy_distance(setosa, versicolor), expected)
})
