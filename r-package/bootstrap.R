# Copies the C core into the package where src/core is not a working link, since R CMD build and pak
# take this folder alone. Run it from here. pkgbuild does so if DESCRIPTION asks it to.
core <- file.path("..", "core")
copy <- file.path("src", "copied")
if (dir.exists("src") && !dir.exists(file.path("src", "core")) && dir.exists(core)) {
  unlink(copy, recursive = TRUE)
  stopifnot(dir.create(copy), file.copy(core, copy, recursive = TRUE, copy.date = TRUE))
}
