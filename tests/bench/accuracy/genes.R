# Predicts blood cells' response to interferon from sparse genes, and scores it within cell types
# that no estimator sees. The folder holds kang.rds, with `genes`, `cells`, `batch` and `type`.
split_cells <- function(kang, cells) {
  held <- runif(nrow(cells)) < 0.4
  treated <- kang$batch == "stim"
  list(
    x = cells[!held & !treated, ], y = cells[!held & treated, ],
    new = cells[held & !treated, ], real = cells[held & treated, ],
    new_type = kang$type[held & !treated], real_type = kang$type[held & treated]
  )
}

# The mean energy distance within a type, and the share of images far past every real cell.
score_cells <- function(images, s) {
  types <- names(which(pmin(table(s$new_type), table(s$real_type)) >= 15))
  gaps <- vapply(types, function(type) {
    real <- s$real[s$real_type == type, ]
    kot_energy_distance(images[s$new_type == type, ], real) / mean(dist(real))
  }, 0)
  ceiling <- 1.25 * apply(s$real, 2, max) + 1
  100 * c(gap = mean(gaps), wild = mean(apply(t(images) > ceiling, 2, any)))
}

function(bench) {
  kang <- readRDS(file.path(bench$folders, "kang.rds"))
  tables <- list(
    "50 genes" = kang$genes[, 1:50], "150 genes" = kang$genes[, 1:150], "300 genes" = kang$genes,
    "20 components" = kang$cells
  )
  cases <- data.frame(columns = bench$size(names(tables), "50 genes"))
  table <- bench$over(cases, function(columns) {
    bench$averaged(bench$size(101:102, 1), function(seed) {
      s <- split_cells(kang, tables[[columns]])
      score <- function(fit) score_cells(kot_map(fit, s$new), s)
      c(
        kernel = score(kot_solve(s$x, s$y)),
        "best entropic gap" = bench$best_entropic(s$x, s$y, function(fit) score(fit)[["gap"]]),
        Gaussian = score(kot_gaussian(s$x, s$y))
      )
    })
  })
  bench$table("Gap within a type and wild images, in percent, mean of 2 splits", table)
}
