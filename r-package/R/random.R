# Random work that is the same wherever it runs: the caller draws a seed for each task, and a task
# reads no other randomness.

# Leaves the random stream, and the kind of generator, as it found them.
with_seed <- function(seed, code) {
  keeping_random_state({
    global <- globalenv()
    global[[".Random.seed"]] <- seeded_state(seed)
    code
  })
}

# The .Random.seed that set.seed() gives R's default generators. set.seed() itself would discard the
# second normal of a Box-Muller pair, which R keeps elsewhere, so that nothing can put it back.
seeded_state <- function(seed) {
  kinds <- 10403L # Rejection, Inversion, Mersenne-Twister
  size <- 624L
  discarded <- 51L
  words <- numeric(discarded + size)
  for (i in seq_along(words)) {
    seed <- 69069 * seed + 1
    words[i] <- seed <- seed - 2^32 * floor(seed / 2^32 + 0.5) # as a signed 32-bit integer
  }
  words[words == -2^31] <- NA # whose bits these are
  c(kinds, size, as.integer(words[-seq_len(discarded)]))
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

# The seed of the core's own generator.
core_seed <- function(seed) {
  largest <- .Machine$integer.max
  if (is.null(seed)) sample.int(largest, 1) else check_count(seed, "seed", -largest, largest)
}
