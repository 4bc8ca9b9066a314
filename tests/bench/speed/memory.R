# Peak resident memory of a fit to many samples.
function(bench) {
  count <- bench$size(1e5, 100)
  n_fill <- bench$size(256, 20)
  samples <- bench$solve_alone(c(bench$problem(count, 10)[c("x", "y")], n_fill = n_fill))
  bench$table("Many samples at d = 10, search included (target: under 300 MB).", data.frame(
    "samples a side" = count, n_fill = n_fill, status = samples$status, seconds = samples$seconds,
    "MB added" = samples$added / 1e6, "MB of the whole R process" = samples$total / 1e6,
    check.names = FALSE
  ))
}
