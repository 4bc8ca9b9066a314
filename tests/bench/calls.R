# Times whole calls from the top folder. Each part is a file of tests/bench/calls that ends in a
# function of `bench`, the helpers below and in report.R.
# Usage: Rscript tests/bench/calls.R PART [full | toy] [THE SYSTEM'S FOLDER OF LIBRARIES]
bench <- source("tests/bench/report.R")$value("calls", character())

# Clustered samples have seven populations each, of their own places and sizes. Smooth ones are
# normal, and all but the first are bent along every axis.
bench$samples <- function(data, n, d, count) {
  set.seed(7)
  lapply(seq_len(count), function(k) {
    noise <- matrix(rnorm(n * d), n)
    if (data == "smooth") {
      return(noise + (k - 1) / (count - 1) * pmax(noise - 0.3, 0))
    }
    matrix(rnorm(7 * d), 7)[sample(7, n, TRUE, rgamma(7, 4)), , drop = FALSE] + 0.45 * noise
  })
}

# Runs in a process of its own, whose peak memory Linux reports. Short calls are repeated.
timed_call <- function(call, samples, threads) {
  least_seconds <- function(work) {
    times <- numeric()
    while (length(times) < 10 && sum(times) < 1) {
      times <- c(times, system.time(suppressWarnings(work()), gcFirst = FALSE)[["elapsed"]])
    }
    min(times)
  }
  arguments <- c(
    if (call == "kot_dist") list(samples) else samples, list(control = list(threads = threads))
  )
  estimate <- getExportedValue("kernelot", call)
  seconds <- least_seconds(function() do.call(estimate, arguments))
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  options(matprod = "blas")
  a <- matrix(stats::rnorm(1e6), 1000)
  list(
    seconds = seconds, product = least_seconds(function() a %*% a),
    "peak MB" = as.numeric(gsub("\\D", "", peak)) / 1024, blas = extSoftVersion()[["BLAS"]]
  )
}

bench$timed <- function(call, data, n, d, threads = 2, variables = character()) {
  samples <- bench$samples(data, bench$size(n, 30), d, if (call == "kot_dist") 8 else 2)
  callr::r(timed_call, list(call, samples, threads), env = c(callr::rcmd_safe_env(), variables))
}

bench$calls <- data.frame(
  call = c("kot_solve", "kot_solve", "kot_solve", "kot_entropic", "kot_dist"),
  n = c(200, 2000, 20000, 20000, 1000), d = c(5, 30, 30, 5, 10)
)

bench$run()
