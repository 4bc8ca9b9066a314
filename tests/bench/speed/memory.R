# Peak resident memory, each solve in a new R process. Linux only: it reads /proc.
function(bench) {
  in_child <- function(problem) {
    peak <- function() {
      line <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
      1024 * as.numeric(gsub("\\D", "", line))
    }
    loadNamespace("kernelot")
    before <- peak()
    seconds <- system.time(fit <- do.call(kernelot::kot_solve, problem))[["elapsed"]]
    list(status = fit$status, seconds = seconds, total = peak(), added = peak() - before)
  }
  environment(in_child) <- globalenv()

  n <- bench$size(5000, 300)
  pairs <- callr::r(in_child, list(bench$problem(n, 5, 0.5)))
  bench$table("Many filling pairs (target: under 14 n^2 doubles).", data.frame(
    n = n, status = pairs$status, seconds = pairs$seconds, "MB added" = pairs$added / 1e6,
    "in n^2 doubles" = pairs$added / (8 * n^2), check.names = FALSE
  ))

  count <- bench$size(1e5, 100)
  n_fill <- bench$size(256, 20)
  samples <- callr::r(in_child, list(c(bench$problem(count, 10)[c("x", "y")], n_fill = n_fill)))
  bench$table("Many samples at d = 10, search included (target: under 300 MB).", data.frame(
    "samples a side" = count, n_fill = n_fill, status = samples$status, seconds = samples$seconds,
    "MB added" = samples$added / 1e6, "MB of the whole R process" = samples$total / 1e6,
    check.names = FALSE
  ))
}
