# Kernel sums against a plain scalar loop. tests/bench/speed_kernels.c measures them.
function(bench) {
  lines <- bench$output(bench$program("speed_kernels"), bench$size(10000, 100))
  table <- read.csv(text = lines, check.names = FALSE)
  bench$table("Kernel sums at d = 10, against a plain loop (target: 5 times faster).", table)
}
