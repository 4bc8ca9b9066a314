# Runs one speed benchmark from the top folder. Each part is a file of tests/bench/speed that ends
# in a function of `bench`, the helpers below. Toy runs leave docs/figures alone.
# Usage: Rscript tests/bench/speed.R PART [full | toy] [FOLDER OF THE C PROGRAMS = build/c/bench]
library(kernelot)
given <- commandArgs(TRUE)
arguments <- replace(c("products", "full", "build/c/bench"), seq_along(given), given)
part <- match.arg(arguments[1], sub("[.]R$", "", list.files("tests/bench/speed", "[.]R$")))
toy <- match.arg(arguments[2], c("full", "toy")) == "toy"
tables <- if (toy) "build/bench/toy" else "build/bench"
figures <- if (toy) tables else "docs/figures"
for (folder in c(tables, figures)) dir.create(folder, showWarnings = FALSE, recursive = TRUE)
report <- file.path(tables, paste0("speed-", part, ".md"))
unlink(report)

mixture <- function(n, d, weights, sd) {
  centres <- matrix(runif(length(weights) * d), ncol = d)
  centres[sample(length(weights), n, TRUE, weights), , drop = FALSE] + rnorm(n * d, sd = sd)
}

bench <- new.env()
bench$size <- function(full, small) if (toy) small else full
bench$program <- function(name) file.path(arguments[3], name)

# The narrow kernels give X a high rank, and the wide ones a low rank.
bench$shapes <- data.frame(d = c(2, 2, 5, 10), bandwidth = c(0.05, 0.22, 0.5, 0.05))

# Arguments of kot_solve() in the paper's setting: two Gaussian mixtures, with as many filling pairs
# as samples, either uniform or Sobol.
bench$problem <- function(n, d, bandwidth = 0.05, sobol = FALSE) {
  set.seed(1)
  problem <- list(
    x = mixture(n, d, c(0.4, 0.6), 0.09), y = mixture(n, d, c(0.2, 0.2, 0.6), 0.075),
    kernel = "gaussian", bandwidth = bandwidth, lambda1 = 1 / n, lambda2 = 1 / sqrt(n),
    precondition = "none"
  )
  if (sobol) {
    return(c(problem, fill = "sobol", n_fill = n))
  }
  c(problem, list(fill = list(x = matrix(runif(n * d), n), y = matrix(runif(n * d), n))))
}

# The least time of up to `repeats` calls. Long calls are steady, so repeats end after 2 seconds.
bench$seconds <- function(call, repeats = 5) {
  times <- numeric()
  while (length(times) < repeats && sum(times) < 2) {
    started <- Sys.time()
    call()
    times <- c(times, as.numeric(Sys.time() - started, units = "secs"))
  }
  min(times)
}

# The fit, with the time of the whole call as `seconds`.
bench$solve <- function(problem, ..., repeats = 5) {
  result <- new.env()
  settings <- c(problem, list(...))
  seconds <- bench$seconds(repeats = repeats, function() {
    result$fit <- suppressWarnings(do.call(kot_solve, settings), classes = "kernelot_warning")
  })
  c(unclass(result$fit), seconds = seconds)
}

bench$product_seconds <- function(n) {
  a <- matrix(rnorm(n * n), n)
  bench$seconds(function() a %*% a, 20)
}

# Another program's standard output. Its failure is an error here.
bench$output <- function(command, ...) {
  lines <- system2(command, shQuote(c(...)), stdout = TRUE)
  stopifnot(is.null(attr(lines, "status")))
  lines
}

# Binds what `measure` returns for each row of `grid` to that row.
bench$over <- function(grid, measure) {
  do.call(rbind, lapply(seq_len(nrow(grid)), function(i) {
    row <- grid[i, , drop = FALSE]
    data.frame(row, do.call(measure, row), check.names = FALSE, row.names = NULL)
  }))
}

bench$table <- function(title, table) {
  shown <- function(value) {
    tiny <- is.numeric(value) && isTRUE(value != 0 && abs(value) < 1e-3)
    format(value, digits = 3, scientific = tiny)
  }
  cells <- lapply(table, function(column) vapply(column, shown, ""))
  rows <- c(
    paste(names(table), collapse = " | "), paste(rep("---", ncol(table)), collapse = " | "),
    do.call(paste, c(unname(cells), sep = " | "))
  )
  lines <- c(title, "", paste("|", rows, "|"), "")
  writeLines(lines)
  write(lines, report, append = TRUE)
}

# One panel for each value of `panel`, with a line of y against x for each `method`, on log axes.
bench$figure <- function(name, data, xlab, ylab, type) {
  panels <- split(data, factor(data$panel, unique(data$panel)))
  methods <- unique(data$method)
  colours <- c("#0072B2", "#009E73", "#D55E00")
  rows <- ceiling(length(panels) / 3)
  png(file.path(figures, paste0(name, ".png")), 1200, 380 * rows + 40, res = 130)
  on.exit(dev.off())
  par(mfrow = c(rows, 3), mar = c(4, 4.8, 2, 1), oma = c(2, 0, 0, 0), las = 1, bty = "l")
  for (title in names(panels)) {
    panel <- panels[[title]]
    plot(panel$x, panel$y, log = "xy", type = "n", main = title, xlab = xlab, ylab = "")
    title(ylab = ylab, line = 3.7)
    for (i in seq_along(methods)) {
      line <- panel[panel$method == methods[i], ]
      lines(line$x, line$y, type = type, col = colours[i], lwd = 2, pch = ifelse(line$done, 19, 4))
    }
  }
  par(fig = c(0, 1, 0, 1), oma = rep(0, 4), mar = rep(0, 4), new = TRUE)
  plot.new()
  legend("bottom", methods, col = colours, lwd = 2, horiz = TRUE, bty = "n", text.width = NA)
}

source(file.path("tests/bench/speed", paste0(part, ".R")))$value(bench)
