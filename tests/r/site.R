# Builds the package's website, without the network. It fails if a help page is in no group.
# Usage, from the top folder and with the package installed: Rscript tests/r/site.R FOLDER [indexes]
# With "indexes" it runs no example and no vignette.
given <- commandArgs(TRUE)
options(pkgdown.internet = FALSE)

# downlit looks for the site of each package that a page names, unless its cache says there is none.
Sys.setenv(RMARKDOWN_PREVIEW_DIR = tempdir())
cache <- file.path(tempdir(), "downlit")
dir.create(cache)
for (package in .packages(all.available = TRUE)) saveRDS(NULL, file.path(cache, package))

unlink(given[1], recursive = TRUE)
site <- pkgdown::as_pkgdown("r-package", list(destination = file.path(getwd(), given[1])))
pkgdown::check_pkgdown(site)
if (identical(given[2], "indexes")) {
  pkgdown::init_site(site)
  pkgdown::build_home(site, preview = FALSE)
  pkgdown::build_reference_index(site)
  pkgdown::build_news(site, preview = FALSE)
} else {
  pkgdown::build_site(site, preview = FALSE, new_process = FALSE, install = FALSE)
}
cat("The site starts at", file.path(given[1], "index.html"), "\n")
