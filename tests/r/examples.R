# Runs the ```r blocks of Markdown files. A file's blocks run in order, in a process and a folder
# of their own. A block right after a line "<!-- not run: the reason -->" is only parsed.
# Usage: Rscript examples.R FILE...
r_blocks <- function(file) {
  lines <- readLines(file)
  fences <- grep("^ *```", lines)
  stopifnot("a code block is not closed" = length(fences) %% 2 == 0)
  fences <- matrix(fences, 2)
  lapply(which(tolower(trimws(lines[fences[1, ]])) == "```r"), function(i) {
    opening <- fences[1, i]
    list(
      place = sprintf("%s:%d", file, opening),
      code = parse(text = lines[opening + seq_len(fences[2, i] - opening - 1)]),
      run = !any(grepl("^ *<!-- not run: .+ -->$", lines[opening - 1]))
    )
  })
}

run_blocks <- function(blocks) {
  for (block in blocks) {
    tryCatch(
      source(exprs = block$code, print.eval = TRUE),
      error = function(e) stop(block$place, ": ", conditionMessage(e), call. = FALSE)
    )
  }
}

total <- 0
for (file in Filter(file.exists, commandArgs(TRUE))) {
  blocks <- r_blocks(file)
  runnable <- Filter(function(block) block$run, blocks)
  if (length(runnable) > 0) {
    folder <- tempfile()
    dir.create(folder)
    callr::r(run_blocks, list(runnable), wd = folder)
    cat(sprintf("%s: ran %d of %d R examples\n", file, length(runnable), length(blocks)))
  }
  total <- total + length(runnable)
}
stopifnot("no example was found" = total > 0)
