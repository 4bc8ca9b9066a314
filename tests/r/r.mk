# The R package's targets. The top Makefile includes this file.

include tests/r/packages.mk

R_VERSION := $(shell sed -n 's/^Version: //p' r-package/DESCRIPTION)
R_ARCHIVE := dist/kernelot_$(R_VERSION).tar.gz
R_LIBRARY := build/r-lib
R_INSTALLED := $(R_LIBRARY)/kernelot/DESCRIPTION
R_SOURCES := $(shell find core r-package -type f ! -name '*.o' ! -name '*.so')
R_SCRIPT := R_LIBS="$(CURDIR)/$(R_LIBRARY)" Rscript

.PHONY: r-install r-demo r-test r-check r-dist r-install-test r-lint r-docs

r-install: $(R_INSTALLED)
$(R_INSTALLED): $(R_SOURCES)
	mkdir -p $(R_LIBRARY)
	R CMD INSTALL --library=$(R_LIBRARY) r-package

r-demo: $(R_INSTALLED)
	$(R_SCRIPT) r-package/demo/iris.R
	$(R_SCRIPT) r-package/demo/cytometry.R

r-test: $(R_INSTALLED)
	cd r-package/tests && NOT_CRAN=true KERNELOT_CASES="$(CURDIR)/tests/cases" $(R_SCRIPT) testthat.R
	$(R_SCRIPT) tests/r/examples.R README.md docs/*.md

r-dist: $(R_ARCHIVE)
$(R_ARCHIVE): $(R_SOURCES)
	mkdir -p dist
	cd dist && R CMD build ../r-package

# r-test runs the tests and r-dist builds the vignettes, so the check does neither again. The
# variables turn off what needs the network, and the timing of examples, which depends on the load.
r-check: $(R_ARCHIVE)
	mkdir -p build
	_R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false \
	  _R_CHECK_EXAMPLE_TIMING_THRESHOLD_=600 \
	  R CMD check --as-cran --no-manual --no-tests --no-vignettes --output=build $(R_ARCHIVE)
	Rscript tests/r/check_log.R build/kernelot.Rcheck/00check.log

r-install-test: $(R_ARCHIVE)
	Rscript tests/r/install.R $(R_ARCHIVE)

r-lint: $(R_INSTALLED)
	$(R_SCRIPT) tests/r/lint.R

# Rewrites NAMESPACE and the help pages from the comments in r-package/R.
r-docs:
	Rscript -e 'roxygen2::roxygenise("r-package")'
