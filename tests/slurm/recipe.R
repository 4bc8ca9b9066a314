# Sets the plan as docs/r.md says to for Slurm, and checks that workflows then give the answers of
# one process. cluster.sh provides the cluster. Usage: Rscript recipe.R docs/r.md
library(kernelot)
lines <- readLines(commandArgs(TRUE))
first <- grep("batchtools_slurm", lines)
recipe <- parse(text = lines[first:(first + match("```", lines[-seq_len(first)]) - 1)])
setwd(tempdir()) # the jobs' registry goes in the working folder

x <- iris[51:80, 1:2]
y <- iris[101:130, 1:2]
fit <- kot_gaussian(x, y)
answers <- function() {
  list(
    test = kot_test(x, y, n_permutations = 9, n_fill = 20, seed = 1),
    dist = kot_dist(iris, "Species", estimator = "entropic", seed = 1),
    compare = kot_compare(x, y, estimators = "gaussian", n_splits = 2, seed = 1)
  )
}

alone <- answers()
plan <- recipe[[1]]
plan$workers <- 2
eval(plan)
stopifnot(identical(answers(), alone))

jobs <- system2("scontrol", c("--oneliner", "show", "jobs"), stdout = TRUE)
jobs <- grep("TimeLimit=01:00:00", jobs, value = TRUE)
stopifnot(length(jobs) >= length(alone), !grepl("JobState=FAILED", jobs))
cat(sprintf("%d Slurm jobs gave the answers of one process\n", length(jobs)))
