# What R and Octave add to the core's time, on a reference case with 200 filling pairs. Each figure
# is the least over several rounds, which take the three languages in turn.
function(bench) {
  name <- "wide-2d"
  repeats <- bench$size(20, 1)
  cases <- read.csv("tests/cases/cases.csv")
  case <- as.list(cases[cases$name == name, c("kernel", "bandwidth", "lambda1", "lambda2")])
  folder <- file.path("tests/cases", name)
  read <- function(file) unname(as.matrix(read.csv(file.path(folder, file), header = FALSE)))
  problem <- c(case, list(
    x = read("x.csv"), y = read("y.csv"), precondition = "none",
    fill = list(x = read("fill_x.csv"), y = read("fill_y.csv"))
  ))
  times <- replicate(bench$size(15, 1), c(
    C = as.numeric(bench$output(bench$program("speed_core"), name, repeats)),
    R = bench$solve(problem, repeats = repeats)$seconds,
    Octave = as.numeric(bench$output(
      "octave-cli", "--norc", "--no-history", "--quiet", "--path", normalizePath("octave/inst"),
      "tests/bench/speed/binding.m", folder, unlist(case), repeats
    ))
  ))
  seconds <- apply(times, 1, min)
  bench$table("One solve at n = 200 (target: a binding adds under 5%).", data.frame(
    language = names(seconds), milliseconds = 1000 * seconds,
    "percent added" = 100 * (seconds / seconds[["C"]] - 1), check.names = FALSE
  ))
}
