# What the benchmarks share: their command line, tables and figures. The value of this file is a
# function of the benchmark's name, which returns `bench`. Toy runs leave docs/figures alone.
bench <- new.env()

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
  write(lines, bench$report, append = TRUE)
}

# One panel for each value of `panel`, with a line of y against x for each `method`, on log axes.
bench$figure <- function(name, data, xlab, ylab, type) {
  panels <- split(data, factor(data$panel, unique(data$panel)))
  methods <- unique(data$method)
  colours <- c("#0072B2", "#009E73", "#D55E00", "#CC79A7", "grey50")
  rows <- ceiling(length(panels) / 3)
  png(file.path(bench$figures, paste0(name, ".png")), 1200, 380 * rows + 40, res = 130)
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

function(name, default_folders) {
  given <- commandArgs(TRUE)
  folder <- file.path("tests/bench", name)
  part <- match.arg(given[1], sub("[.]R$", "", list.files(folder, "[.]R$")))
  toy <- length(given) > 1 && match.arg(given[2], c("full", "toy")) == "toy"
  tables <- if (toy) "build/bench/toy" else "build/bench"
  bench$figures <- if (toy) tables else "docs/figures"
  for (made in c(tables, bench$figures)) dir.create(made, showWarnings = FALSE, recursive = TRUE)
  bench$report <- file.path(tables, paste0(name, "-", part, ".md"))
  unlink(bench$report)
  bench$folders <- if (length(given) > 2) given[-(1:2)] else default_folders
  bench$size <- function(full, small) if (toy) small else full
  bench$run <- function() source(file.path(folder, paste0(part, ".R")))$value(bench)
  bench
}
