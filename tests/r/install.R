# Installs the package outside the checkout in each way a user might, and runs the main job.
# Usage, from the top folder: Rscript tests/r/install.R ARCHIVE
scratch <- tempfile("kernelot-install-")
clone <- file.path(scratch, "clone")
dir.create(clone, recursive = TRUE)
archive <- file.path(scratch, basename(commandArgs(TRUE)[1]))
stopifnot(file.copy(commandArgs(TRUE)[1], archive))

run <- function(command, ...) invisible(processx::run(command, c(...), wd = clone))

# A repository of the working tree, so that what is tested is not an earlier commit.
run("cp", "-RP", normalizePath(c("core", "r-package", ".gitignore")), ".")
run("git", "init", "--quiet")
run("git", "add", "--all")
run("git", "-c", "user.name=test", "-c", "user.email=test@kernelot.invalid", "commit", "-m", "Copy")
run("git", "clean", "-dfX")

main_job <- function(library_folder) {
  library(kernelot, lib.loc = library_folder)
  fit <- kot_solve(iris[1:50, 1:4], iris[51:100, 1:4])
  centre <- colMeans(kot_map(fit, iris[1:50, 1:4]))
  stopifnot(abs(fit$w2 - 3.24) < 0.05, abs(centre - colMeans(iris[51:100, 1:4])) < 0.1)
  fit$w2
}

check_route <- function(name, install) {
  library_folder <- file.path(scratch, name)
  dir.create(library_folder, showWarnings = FALSE)
  install(library_folder)
  w2 <- callr::r(main_job, list(library_folder), wd = scratch)
  cat(sprintf("Installed from the %s: w2 = %.4f\n", name, w2))
}

check_route("archive", function(lib) install.packages(archive, lib, repos = NULL))
from_git <- function(lib, ...) {
  remotes::install_git(paste0("file://", clone),
    subdir = "r-package", lib = lib, dependencies = FALSE, upgrade = "never", force = TRUE, ...
  )
}
check_route("repository", from_git)

setwd(clone)
from_folder <- function(lib) install.packages("r-package", lib, repos = NULL, type = "source")
check_route("folder", from_folder)
stopifnot("objects were left in core/" = length(dir("core", "[.]o$", recursive = TRUE)) == 0)

object <- "r-package/src/core_unit.o"
built <- file.mtime(object)
Sys.setFileTime("core/src/support/context.h", Sys.time())
from_folder(file.path(scratch, "folder"))
stopifnot("a change to the core did not rebuild it" = file.mtime(object) > built)

# From here on git writes links as plain files, as it does on Windows. The core is then found by
# other paths, which the compiler's cache does not know, so it is not optimised.
flags <- file.path(scratch, "Makevars")
writeLines("CFLAGS = -O0", flags)
Sys.setenv(
  R_MAKEVARS_USER = flags,
  GIT_CONFIG_COUNT = 1, GIT_CONFIG_KEY_0 = "core.symlinks", GIT_CONFIG_VALUE_0 = "false"
)
plain <- file.path(scratch, "plain")
run("git", "clone", "--quiet", clone, plain)
setwd(plain)
stopifnot(utils::file_test("-f", "r-package/src/core"))
check_route("plain folder", from_folder)
check_route("plain repository", function(lib) from_git(lib, build = FALSE))

refused <- processx::run("R", c("CMD", "build", "r-package"),
  error_on_status = FALSE, stderr_to_stdout = TRUE
)
stopifnot(refused$status != 0, grepl("run Rscript bootstrap.R", refused$stdout, fixed = TRUE))
check_route("plain archive", function(lib) {
  processx::run("Rscript", "bootstrap.R", wd = "r-package")
  processx::run("R", c("CMD", "build", "--no-build-vignettes", "r-package"))
  install.packages(basename(archive), lib, repos = NULL)
})
changed <- processx::run("git", c("status", "--porcelain", "r-package"))$stdout
stopifnot("installing changed the checkout" = changed == "")
