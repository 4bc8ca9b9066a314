# Runs one speed benchmark from the top folder. Each part is a file of tests/bench/speed that ends
# in a function of `bench`, the helpers below and in report.R.
# Usage: Rscript tests/bench/speed.R PART [full | toy] [FOLDER OF THE C PROGRAMS = build/c/bench]
library(kernelot)
bench <- source("tests/bench/report.R")$value("speed", "build/c/bench")

bench$mixture <- function(n, d, weights, sd) {
  centres <- matrix(runif(length(weights) * d), ncol = d)
  centres[sample(length(weights), n, TRUE, weights), , drop = FALSE] + rnorm(n * d, sd = sd)
}

bench$program <- function(name) file.path(bench$folders[1], name)

# The narrow kernels give X a high rank, and the wide ones a low rank.
bench$shapes <- data.frame(d = c(2, 2, 5, 10), bandwidth = c(0.05, 0.22, 0.5, 0.05))

# Arguments of kot_solve() in the paper's setting: two Gaussian mixtures, with as many filling pairs
# as samples, either uniform or Sobol.
bench$problem <- function(n, d, bandwidth = 0.05, sobol = FALSE) {
  set.seed(1)
  problem <- list(
    x = bench$mixture(n, d, c(0.4, 0.6), 0.09),
    y = bench$mixture(n, d, c(0.2, 0.2, 0.6), 0.075),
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
  saved <- options(matprod = "blas")
  on.exit(options(saved))
  a <- matrix(rnorm(n * n), n)
  bench$seconds(function() a %*% a, 20)
}

# For each row: a solve on two threads, in products of two n x n matrices on the same BLAS, and what
# the second thread gains.
bench$solve_costs <- function(grid) {
  bench$over(grid, function(d, bandwidth, method, n) {
    problem <- c(bench$problem(n, d, bandwidth), method = method)
    one <- bench$solve(problem, control = list(threads = 1))
    two <- bench$solve(problem, control = list(threads = 2))
    stopifnot(identical(one$gamma, two$gamma))
    list(
      status = two$status, iterations = two$iterations, seconds = two$seconds,
      products = two$seconds / bench$product_seconds(n),
      "speed-up over 1 thread" = one$seconds / two$seconds
    )
  })
}

# A solve in a new R process, with its peak resident bytes. Linux only: it reads /proc.
bench$solve_alone <- function(problem) {
  in_child <- function(problem) {
    peak <- function() {
      line <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
      1024 * as.numeric(gsub("\\D", "", line))
    }
    loadNamespace("kernelot")
    before <- peak()
    seconds <- system.time(fit <- do.call(kernelot::kot_solve, problem))[["elapsed"]]
    c(fit[c("status", "iterations")], seconds = seconds, total = peak(), added = peak() - before)
  }
  environment(in_child) <- globalenv()
  callr::r(in_child, list(problem))
}

# Another program's standard output. Its failure is an error here.
bench$output <- function(command, ...) {
  lines <- system2(command, shQuote(c(...)), stdout = TRUE)
  stopifnot(is.null(attr(lines, "status")))
  lines
}

bench$run()
