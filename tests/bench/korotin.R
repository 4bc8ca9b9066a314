# The "Mix3ToMix10" pairs of Korotin et al. (2021). A file holds a mixture of three normals, and two
# input-convex networks, whose gradients add up to the true map. The value of this file is a
# function of the folder and the dimension, which gives a family as in accuracy.R.

# A layer's input is (x square)^2 + x linear + bias + (the layer before) carry. Every layer but the
# first then applies CELU.
icnn_gradient <- function(network, x) {
  passes <- Reduce(function(before, layer) {
    root <- x %*% layer$square
    input <- sweep(root^2 + x %*% layer$linear, 2, layer$bias, "+")
    if (is.null(before)) {
      return(list(root = root, output = input, rate = 1))
    }
    input <- input + before$output %*% layer$carry
    below <- input < 0
    list(
      root = root, output = ifelse(below, expm1(input), input), rate = ifelse(below, exp(input), 1)
    )
  }, network$layers, NULL, accumulate = TRUE)[-1]
  total <- x / 100
  pull <- outer(rep(1, nrow(x)), network$output)
  for (k in rev(seq_along(passes))) {
    layer <- network$layers[[k]]
    pull <- pull * passes[[k]]$rate
    total <- total + pull %*% t(layer$linear) + (2 * pull * passes[[k]]$root) %*% t(layer$square)
    if (k > 1) pull <- pull %*% t(layer$carry)
  }
  total
}

function(folder, d) {
  pair <- readRDS(file.path(folder, sprintf("d%d.rds", d)))
  draw <- function(n) {
    parts <- lapply(1:3, function(k) {
      sweep(matrix(rnorm(n * d), n) %*% t(pair$roots[[k]]), 2, pair$centres[k, ], "+")
    })
    do.call(rbind, parts)[seq_len(n) + n * (sample(3, n, TRUE) - 1), ]
  }
  gradient <- function(x) Reduce(`+`, lapply(pair$networks, icnn_gradient, x))
  # The benchmark gives the target mean 0, and a mean variance of 1 in each column.
  target <- scale(gradient(draw(20000)), scale = FALSE)
  list(draw = draw, map = function(x) {
    sweep(gradient(x), 2, attr(target, "scaled:center")) / sqrt(mean(target^2))
  })
}
