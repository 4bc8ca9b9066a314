# The processor time of a large fit, with covariates and without, and the process's peak memory.
function(bench) {
  set.seed(1)
  n <- bench$size(10000, 300)
  problem <- tear_problem(10)
  p <- bench$draw(problem, n, 2)
  given <- lapply(p$given, cbind, site = gl(6, 1, n), noise(n, 2))
  seconds <- function(...) sum(system.time(kot_solve(p$x, p$y, ...))[1:2])
  times <- data.frame(plain = seconds(), given = seconds(given = given))
  peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
  bench$table("Seconds for 10,000 rows a side, 10 outcomes and 5 covariates", cbind(
    times,
    ratio = times$given / times$plain, peak_MB = as.numeric(gsub("[^0-9]", "", peak)) / 1024
  ))
}
