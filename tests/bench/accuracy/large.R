# The same benchmark at 50,000 points a side. Each fit has a new R process, whose peak memory Linux
# reports.
measured_fit <- function(x, y) {
  seconds <- system.time(fit <- suppressWarnings(kernelot::kot_solve(x, y)))[["elapsed"]]
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  list(fit = fit, seconds = seconds, megabytes = as.numeric(gsub("\\D", "", peak)) / 1024)
}

function(bench) {
  table <- bench$over(data.frame(d = bench$size(2^(1:6), 2)), function(d) {
    set.seed(100)
    p <- bench$known(n = bench$size(50000, 100), truth = bench$korotin(bench$folders, d))
    run <- callr::r(measured_fit, list(p$x, p$y))
    list(
      error = bench$quietly(p$map_error(run$fit)), "cost error" = p$cost_error(run$fit),
      seconds = run$seconds, "peak MB" = run$megabytes
    )
  })
  bench$table("Errors in percent, 50,000 points a side", table)
}
