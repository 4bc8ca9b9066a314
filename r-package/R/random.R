# Random work that is the same wherever it runs: the caller draws a seed for each task, and a task
# reads no other randomness.

# Leaves the random stream, and the kind of generator, as it found them.
with_seed <- function(seed, code) {
  keeping_random_state({
    set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
    code
  })
}

keeping_random_state <- function(code) {
  global <- globalenv()
  before <- global[[".Random.seed"]]
  kinds <- RNGkind()
  on.exit(if (is.null(before)) {
    suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
    rm(".Random.seed", envir = global)
  } else {
    global[[".Random.seed"]] <- before
  })
  code
}

# With no `seed` these come from R's stream, so that set.seed() works.
task_seeds <- function(count, seed) {
  largest <- .Machine$integer.max
  if (is.null(seed)) {
    return(sample.int(largest, count))
  }
  with_seed(check_count(seed, "seed", least = -largest, most = largest), sample.int(largest, count))
}
