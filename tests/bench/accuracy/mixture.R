# The paper's one-dimensional experiment: a mixture of three normals carried to one of five. The
# map is shown with the defaults and with the paper's settings, and the slack with the defaults.
mixture_law <- function(means, sd) {
  list(
    draw = function(n) rnorm(n, sample(means, n, TRUE), sd),
    cdf = function(t) rowMeans(pnorm(outer(t, means, "-") / sd))
  )
}

draw_slack <- function(grid, slack, title) {
  breaks <- c(-Inf, -1e-3, 10^seq(-3, -0.5, by = 0.5), Inf)
  colours <- c("#D55E00", hcl.colors(7, "Blues 3"))
  image(grid, grid, matrix(findInterval(slack, breaks), length(grid)),
    breaks = 0:8 + 0.5, col = colours, main = title, xlab = "x", ylab = "y", useRaster = TRUE
  )
}

function(bench) {
  from <- mixture_law(c(0.25, 0.5, 0.75), 0.07)
  to <- mixture_law(c(0.2, 0.3, 0.55, 0.7, 0.8), 0.05)
  grid <- seq(0.1, 0.9, length.out = 161)
  fine <- seq(-0.1, 1.1, length.out = 4001)
  true_map <- function(t) approx(to$cdf(fine), fine, from$cdf(t), ties = mean, rule = 2)$y
  u <- cumsum(fine - true_map(fine)) * diff(fine[1:2])
  pairs <- expand.grid(x = grid, y = grid)
  v <- vapply(grid, function(y) min((fine - y)^2 / 2 - u), 0)
  true_slack <- (pairs$x - pairs$y)^2 / 2 - approx(fine, u, pairs$x)$y - rep(v, each = length(grid))

  png(file.path(bench$figures, "mixture.png"), 1500, 800, res = 130)
  on.exit(dev.off())
  par(mfcol = c(2, 4), mar = c(4, 4, 2, 1), las = 1, bty = "l")
  set.seed(1)
  for (n in c(50, 100, 200)) {
    x <- from$draw(n)
    y <- to$draw(n)
    fit <- kot_solve(x, y)
    paper <- bench$quietly(kot_solve(x, y,
      kernel = "gaussian", bandwidth = 0.05, lambda1 = 1 / n, lambda2 = 1 / sqrt(n),
      fill = "sobol", n_fill = n, precondition = "none"
    ))
    curves <- cbind(true_map(grid), kot_map(fit, grid), kot_map(paper, grid))
    matplot(grid, curves,
      type = "l", lty = c(2, 1, 1), lwd = 2, col = c("black", "#0072B2", "#009E73"),
      ylim = c(0, 1), main = paste("Map, n =", n), xlab = "x", ylab = "y"
    )
    draw_slack(grid, kot_slack(fit, pairs$x, pairs$y), paste("Slack, n =", n))
    lines(grid, curves[, 1], lty = 2, col = "white")
  }
  plot.new()
  legend("topleft", c("true map", "defaults", "the paper's settings"),
    lty = c(2, 1, 1), lwd = 2, col = c("black", "#0072B2", "#009E73"), bty = "n"
  )
  legend("bottomleft", c("slack under -0.001", "within 0.001 of 0", "over 0.3"),
    fill = c("#D55E00", hcl.colors(7, "Blues 3")[c(1, 7)]), bty = "n"
  )
  draw_slack(grid, true_slack, "True slack")
}
