# The Debian packages that the R package's demos and tests need. r.mk includes this file.

R_DEMO_PACKAGES := r-base-core r-base-dev r-cran-mclust
R_TEST_PACKAGES := $(R_DEMO_PACKAGES) r-recommended r-cran-callr r-cran-energy r-cran-future \
  r-cran-future.apply r-cran-generics r-cran-ggplot2 r-cran-kernlab r-cran-knitr r-cran-lintr \
  r-cran-progressr r-cran-remotes r-cran-rmarkdown r-cran-roxygen2 r-cran-testthat r-cran-tibble \
  r-bioc-delayedarray r-bioc-singlecellexperiment r-bioc-summarizedexperiment r-cran-seuratobject \
  r-cran-matchit r-cran-withr git pandoc qpdf
