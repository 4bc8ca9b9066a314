# Level and power of kot_test() beside energy::eqdist.etest(), and coverage of confint().
# Prints Markdown tables. Replicates are seeded one by one, so the cores do not change a figure.
# Usage: Rscript inference.R [REPLICATES = 200] [PART = all] [CORES = 1] [RESAMPLES = 0]
# PART is all, test, units, confint or laws. The last tries confint() on further problems.
# With 0 resamples, confint() takes its default.
library(kernelot)
given <- commandArgs(TRUE)
arguments <- replace(c("200", "all", "1", "0"), seq_along(given), given)
replicates <- as.integer(arguments[1])
part <- match.arg(arguments[2], c("all", "test", "units", "confint", "laws"))
cores <- as.integer(arguments[3])
resamples <- if (arguments[4] != "0") as.integer(arguments[4])

# The mean of what `measure()` returns. Any worker's error is an error here.
averaged <- function(measure) {
  results <- parallel::mclapply(seq_len(replicates), mc.cores = cores, function(seed) {
    set.seed(seed)
    suppressWarnings(measure(), classes = "kernelot_warning")
  })
  stopifnot(vapply(results, is.numeric, NA))
  colMeans(do.call(rbind, results))
}

print_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")

print_header <- function(...) {
  cat("\n")
  print_row(...)
  print_row(rep("---", ...length()))
}

normal <- function(n, d) matrix(rnorm(n * d), n)

# Each is compared with a standard normal. The last three share its mean and covariance.
second_samples <- list(
  "the same law (level)" = normal,
  "shift of length 0.5" = function(n, d) normal(n, d) + 0.5 / sqrt(d),
  "scale 1.25" = function(n, d) 1.25 * normal(n, d),
  "shape: skewed" = function(n, d) matrix(rexp(n * d) - 1, n),
  "shape: two modes" = function(n, d) 0.9 * sign(normal(n, d)) + sqrt(0.19) * normal(n, d),
  "shape: heavy tails" = function(n, d) normal(n, d) / sqrt(rchisq(n, 4) / 2)
)

measure_tests <- function(n = 50, permutations = 39) {
  cat(sprintf(
    "\nShare of %d replicates with p <= 0.05; %d points a side, %d permutations.\n",
    replicates, n, permutations
  ))
  print_header("Second sample", "d", "`kot_test`", "Its cost alone", "`eqdist.etest`")
  report <- function(name, d, draw_x, draw_y) {
    rejected <- averaged(function() {
      x <- draw_x(n, d)
      y <- draw_y(n, d)
      as.numeric(0.05 >= c(
        unlist(kot_test(x, y, permutations)[c("p.value", "cost_p_value")]),
        energy::eqdist.etest(rbind(x, y), c(n, n), R = permutations)$p.value
      ))
    })
    print_row(name, d, sprintf("%.3f", rejected))
  }
  counts <- function(n, d) matrix(rpois(n * d, 1), n)
  report("tied counts on both sides (level)", 2, counts, counts)
  for (name in names(second_samples)) {
    for (d in c(2, 5)) report(name, d, normal, second_samples[[name]])
  }
}

# Patients' means vary by 0.3 of their cells' spread. A paired patient has one mean in both groups.
patient_study <- function(patients, paired, shift, cells = 50, d = 2) {
  patient <- rep(if (paired) rep(seq_len(patients), 2) else seq_len(2 * patients), each = cells)
  treated <- rep(0:1, each = patients * cells)
  own <- 0.3 * normal(max(patient), d)[patient, ]
  data.frame(normal(length(patient), d) + own + shift * treated, patient, treated)
}

measure_studies <- function(permutations = 39) {
  cat(sprintf("\n50 cells each; %d replicates, %d permutations.\n", replicates, permutations))
  print_header(
    "Patients", "Shift", "Rejected", "Rejected with `unit`", "Covered", "Covered with `unit`"
  )
  report <- function(name, patients, paired, shift) {
    shares <- averaged(function() {
      study <- patient_study(patients, paired, shift)
      formula <- cbind(X1, X2) ~ treated
      fit <- kot_gaussian(formula, study)
      p_value <- function(...) kot_test(formula, study, permutations, n_fill = 20, ...)$p.value
      covered <- function(...) {
        limits <- confint(fit, "w2", n_resamples = resamples, ...)
        limits[1] <= sqrt(2) * shift && sqrt(2) * shift <= limits[2]
      }
      units <- study$patient
      as.numeric(c(c(p_value(), p_value(unit = units)) <= 0.05, covered(), covered(unit = units)))
    })
    print_row(name, shift, sprintf("%.2f", shares))
  }
  for (shift in c(0, 0.6)) report("4 against 4", 4, FALSE, shift)
  for (shift in c(0, 0.2)) report("6 in both groups", 6, TRUE, shift)
}

# Each map acts on every coordinate of a standard normal and is increasing, so it is optimal and the
# true cost is d times one integral.
true_maps <- list(
  "none" = identity,
  "small shift" = function(x) x + 0.2,
  "affine" = function(x) 1.5 * x + 0.5,
  "skewing" = function(x) 2 * exp(x / 2) - 2,
  "splitting" = function(x) 0.6 * x + 1.5 * tanh(2.5 * x)
)

further_maps <- list(
  "Student's 5" = function(x) -sign(x) * qt(pnorm(-abs(x)), 5),
  "uniform" = function(x) 4 * pnorm(x) - 2,
  "exponential" = function(x) -pnorm(-x, log.p = TRUE) - 1,
  "rare cluster" = function(x) x + 3 * plogis(8 * (x - 1.5))
)

interval_problems <- list(
  confint = expand.grid(d = c(1, 2, 5), map = names(true_maps), n = 100, stringsAsFactors = FALSE),
  laws = data.frame(
    map = c(names(further_maps), "skewing", "skewing", "skewing", "affine", "affine"),
    d = c(1, 2, 3, 1, 1, 1, 10, 20, 60), n = c(100, 100, 100, 100, 30, 400, 100, 100, 40)
  )
)

measure_intervals <- function(problems) {
  cat(sprintf(
    "\n95%% intervals for the default fit; %d replicates, %s resamples.\n",
    replicates, arguments[4]
  ))
  print_header(
    "Map", "d", "Points", "True `w2`", "Mean `w2`", "Covered", "Too low", "Too high", "Mean width"
  )
  report <- function(name, d, n) {
    map <- c(true_maps, further_maps)[[name]]
    truth <- sqrt(d * integrate(function(x) (map(x) - x)^2 * dnorm(x), -12, 12)$value)
    means <- averaged(function() {
      fit <- kot_solve(normal(n, d), map(normal(n, d)))
      limits <- confint(fit, "w2", n_resamples = resamples)
      missed <- c(limits[2] < truth, limits[1] > truth)
      c(fit$w2, !any(missed), missed, limits[2] - limits[1])
    })
    print_row(name, d, n, sprintf(c("%.2f", "%.3f")[c(1, 1, 2, 2, 2, 1)], c(truth, means)))
  }
  invisible(Map(report, problems$map, problems$d, problems$n))
}

if (part %in% c("all", "test")) measure_tests()
if (part %in% c("all", "units")) measure_studies()
for (name in names(interval_problems)) {
  if (part %in% c("all", name)) measure_intervals(interval_problems[[name]])
}
