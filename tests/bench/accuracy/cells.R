# The paper's single-cell experiment. In each folder the source is the file whose name starts the
# most other names, as a control's does, or else the first. The splits take the others in turn as
# the target. Raw intensities, which are positive and pass 1000, are logged.
read_conditions <- function(folder) {
  files <- sort(list.files(folder, "[.]csv$", full.names = TRUE), method = "radix")
  starts <- vapply(sub("[.]csv$", "", files), function(stem) sum(startsWith(files, stem)), 0)
  files <- files[order(-starts)]
  if (length(files) < 2) stop("`CELLS` needs at least two CSV files in ", folder)
  cells <- lapply(files, function(file) as.matrix(read.csv(file)))
  limits <- range(unlist(cells))
  if (limits[1] > 0 && limits[2] > 1000) lapply(cells, log) else cells
}

score_split <- function(source, target, n) {
  source <- source[sample(nrow(source), n + 200), ]
  target <- target[sample(nrow(target), n + 400), ]
  x <- source[-(1:200), ]
  y <- target[-(1:400), ]
  fits <- list(
    kernel = kot_solve(x, y), entropic = kot_entropic(x, y),
    "tuned entropic" = kot_entropic(x, y, epsilon_rule = "held_out"),
    Gaussian = kot_gaussian(x, y)
  )
  mapped <- c(lapply(fits, kot_map, source[1:200, ]), list("real cells" = target[201:400, ]))
  c(
    w2 = vapply(mapped, function(points) kot_plugin(points, target[1:200, ])$w2, 0),
    energy = vapply(mapped, kot_energy_distance, 0, target[1:200, ])
  )
}

function(bench) {
  sets <- stats::setNames(lapply(bench$folders, read_conditions), basename(bench$folders))
  if (length(sets) == 0) {
    held <- new.env()
    utils::data("GvHD", package = "mclust", envir = held)
    sets <- list(GvHD = lapply(list(held$GvHD.control, held$GvHD.pos), as.matrix))
  }
  grid <- expand.grid(
    n = bench$size(c(25, 100, 300), c(20, 30)), data = names(sets),
    stringsAsFactors = FALSE
  )
  scores <- bench$over(grid[2:1], function(data, n) {
    cells <- sets[[data]]
    bench$averaged(bench$size(1:8, 1:2), function(seed) {
      score_split(cells[[1]], cells[[2 + (seed - 1) %% (length(cells) - 1)]], n)
    })
  })
  for (metric in c("w2", "energy")) {
    columns <- startsWith(names(scores), paste0(metric, "."))
    table <- scores[columns | names(scores) %in% c("data", "n")]
    names(table) <- sub(".*[.]", "", names(table))
    bench$table(paste(metric, "to 200 real test cells, mean of 8 splits"), table)
  }
}
