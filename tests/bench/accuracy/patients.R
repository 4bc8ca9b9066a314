# From one patient's cells to another's: does the map land where the target has cells? The folder,
# if given, holds a CSV file for each of two patients. mclust's GvHD data are always used.
split_pair <- function(pair, n) {
  rows <- lapply(pair, function(cells) cells[sample(nrow(cells), 2 * n), ])
  list(
    x = rows[[1]][1:n, ], y = rows[[2]][1:n, ],
    new = rows[[1]][-(1:n), ], real = rows[[2]][-(1:n), ]
  )
}

mapped_cells <- function(s) {
  fits <- list(
    kernel = kot_solve(s$x, s$y),
    "tuned entropic" = kot_entropic(s$x, s$y, epsilon_rule = "held_out", tol = 1e-3),
    Gaussian = kot_gaussian(s$x, s$y)
  )
  c(lapply(fits, kot_map, s$new), list("real cells" = s$y))
}

draw_cells <- function(bench, s) {
  png(file.path(bench$figures, "cells.png"), 1500, 420, res = 130)
  on.exit(dev.off())
  par(mfrow = c(1, 4), mar = c(4, 4, 2, 1), las = 1, bty = "l")
  columns <- c("CD8b", "CD8")
  mapped <- bench$quietly(mapped_cells(s))
  panels <- list(
    "New control cells" = s$new, "Mapped by kot_solve" = mapped$kernel,
    "The patient's cells" = s$real, "Mapped by kot_gaussian" = mapped$Gaussian
  )
  limits <- apply(rbind(s$new, s$real)[, columns], 2, range)
  for (k in seq_along(panels)) {
    plot(panels[[k]][, columns],
      xlim = limits[, 1], ylim = limits[, 2], main = names(panels)[k], font.main = 1, pch = 16,
      cex = 0.35, col = c("grey40", "#0072B2", "#D55E00", "#009E73")[k]
    )
  }
}

function(bench) {
  held <- new.env()
  utils::data("GvHD", package = "mclust", envir = held)
  pairs <- list(GvHD = lapply(list(held$GvHD.control, held$GvHD.pos), as.matrix))
  for (folder in bench$folders) {
    files <- list.files(folder, "[.]csv$", full.names = TRUE)[1:2]
    pair <- lapply(files, function(file) as.matrix(Filter(is.double, read.csv(file))))
    pairs[paste0(basename(folder), c("", ", back"))] <- list(pair, rev(pair))
  }
  n <- bench$size(2000, 60)
  table <- bench$over(data.frame(data = names(pairs)), function(data) {
    bench$averaged(bench$size(101:104, 1), function(seed) {
      s <- split_pair(pairs[[data]], n)
      mapped <- mapped_cells(s)
      c(
        energy = vapply(mapped, kot_energy_distance, 0, s$real) * 100 / mean(dist(s$real)),
        stray = vapply(mapped[1:3], bench$strays, 0, s$y, s$real)
      )
    })
  })
  bench$table("Energy distance and stray cells, in percent, mean of 4 splits", table)
  set.seed(1)
  draw_cells(bench, split_pair(pairs$GvHD, n))
}
