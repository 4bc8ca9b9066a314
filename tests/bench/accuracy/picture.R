# The README's picture: a blob carried onto a ring, and what the map does to points it never saw.
function(bench) {
  set.seed(1)
  blob <- function(n) matrix(rnorm(2 * n, sd = 0.6), n)
  ring <- function(n) {
    points <- blob(n)
    points * (0.35 + 1.7 / sqrt(0.02 + rowSums(points^2)))
  }
  x <- blob(300)
  y <- ring(300)
  new <- blob(300)
  png(file.path(bench$figures, "overview.png"), 1350, 480, res = 130)
  on.exit(dev.off())
  par(mfrow = c(1, 3), mar = c(0.5, 0.5, 2.5, 0.5), pch = 16)
  panel <- function(title, colour) {
    plot(y, col = colour, asp = 1, axes = FALSE, xlim = c(-2.4, 2.4), ylim = c(-2.4, 2.4))
    title(title, font.main = 1)
  }
  panel("Two samples: x (blue) and y (orange)", "#D55E00")
  points(x, col = "#0072B2")
  fit <- kot_solve(x, y)
  stages <- c("New points, moved halfway" = 0.5, "New points, mapped" = 1)
  for (name in names(stages)) {
    panel(name, "#D55E0040")
    mapped <- kot_map(fit, new, t = stages[[name]])
    segments(new[1:50, 1], new[1:50, 2], mapped[1:50, 1], mapped[1:50, 2], col = "grey70")
    points(mapped, col = "#0072B2")
  }
}
