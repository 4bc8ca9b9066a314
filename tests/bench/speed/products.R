# The cost of a whole solve by `auto` and `ssn`, on OpenBLAS's AVX2 and AVX-512 kernels. It picks
# them as it loads, so each choice runs in a process of its own.
function(bench) {
  methods <- data.frame(method = c("auto", "ssn"), n = bench$size(1000, 40))
  grid <- merge(bench$shapes[c(1, 3), ], methods)
  in_child <- function(bench, grid) {
    library(kernelot)
    assign("bench", bench, globalenv())
    bench$solve_costs(grid)
  }
  processor <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  has <- function(flag) any(grepl(flag, processor, fixed = TRUE))
  cores <- c("Haswell", "SkylakeX")[c(has("avx2"), has("avx512f"))]
  for (core in if (length(cores) > 0) cores else "default") {
    blas <- c(OPENBLAS_NUM_THREADS = "2", OPENBLAS_CORETYPE = if (core != "default") core)
    table <- callr::r(in_child, list(bench, grid), env = c(callr::rcmd_safe_env(), blas))
    bench$table(sprintf("A whole solve, in matrix products, on the %s kernels.", core), table)
  }
}
