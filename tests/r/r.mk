# The R package's targets. The top Makefile includes this file.

include tests/r/packages.mk

R_BUILD_PACKAGES := $(R_TEST_PACKAGES) ccache
# devscripts has checkbashisms, with which the check reads configure.
R_CHECK_PACKAGES := $(R_BUILD_PACKAGES) devscripts texlive-latex-base
R_SITE_PACKAGES := $(R_TEST_PACKAGES) r-cran-pkgdown

R_VERSION := $(shell sed -n 's/^Version: //p' r-package/DESCRIPTION)
R_ARCHIVE := dist/kernelot_$(R_VERSION).tar.gz
R_LIBRARY := build/r-lib
R_INSTALLED := $(R_LIBRARY)/kernelot/DESCRIPTION
R_SOURCES := $(shell find core r-package -type f ! -name '*.o' ! -name '*.so' ! -name Makevars)
R_CHECKED := build/kernelot.Rcheck

# The install, the archive's vignettes, the check and the install tests all compile the same core,
# each in another folder. With ccache, only the first does the work.
CCACHE_DIR ?= $(CURDIR)/build/ccache
R_ENV := $(OWN_MAKE) PATH="/usr/lib/ccache:$$PATH" CCACHE_DIR="$(CCACHE_DIR)" CCACHE_NOHASHDIR=1
R_SCRIPT := R_LIBS="$(CURDIR)/$(R_LIBRARY)" Rscript
R_ALL_TESTS := NOT_CRAN=true KERNELOT_CASES="$(CURDIR)/tests/cases"

.PHONY: r-install r-demo r-test r-examples r-check r-dist r-install-test r-site r-site-check
.PHONY: r-lint r-docs

r-install: $(R_INSTALLED)
$(R_INSTALLED): $(R_SOURCES)
	mkdir -p $(R_LIBRARY)
	$(R_ENV) R CMD INSTALL --library=$(R_LIBRARY) r-package

r-demo: $(R_INSTALLED)
	$(R_SCRIPT) r-package/demo/iris.R
	$(R_SCRIPT) r-package/demo/cytometry.R

r-test: $(R_INSTALLED)
	cd r-package/tests && $(R_ALL_TESTS) $(R_SCRIPT) testthat.R

r-examples: $(R_INSTALLED)
	$(R_SCRIPT) tests/r/examples.R README.md docs/*.md r-package/pkgdown/index.md

# The folder is packed after the install, which writes to it.
r-dist: $(R_ARCHIVE)
$(R_ARCHIVE): $(R_INSTALLED)
	mkdir -p dist
	cd r-package && Rscript bootstrap.R
	cd dist && $(R_ENV) R CMD build ../r-package

# The whole check. It runs every test, and with `R_ALL_TESTS=` only those that CRAN would.
# The variables turn off what needs the network, and the timing of examples, which depends on the
# load. The manual keeps TeX's own fonts, as R's choice needs texlive-fonts-extra.
# With its debugging symbols the library takes the package past the usual limit of 5 MB.
r-check: $(R_ARCHIVE)
	rm -rf $(R_CHECKED)
	-$(R_ENV) $(R_ALL_TESTS) OMP_NUM_THREADS=2 R_RD4PDF=hyper \
	  _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false \
	  _R_CHECK_EXAMPLE_TIMING_THRESHOLD_=600 _R_CHECK_PKG_SIZES_THRESHOLD_=8 \
	  R CMD check --as-cran --output=build $(R_ARCHIVE)
	@grep -h '^\[ FAIL' $(R_CHECKED)/tests/testthat.Rout* | tail -n 1
	Rscript tests/r/check_log.R $(R_CHECKED)/00check.log

r-install-test: $(R_ARCHIVE)
	$(R_ENV) Rscript tests/r/install.R $(R_ARCHIVE)

r-site: $(R_INSTALLED)
	$(R_SCRIPT) tests/r/site.R build/site

r-site-check: $(R_INSTALLED)
	$(R_SCRIPT) tests/r/site.R build/site-check indexes

r-lint: $(R_INSTALLED)
	cmp core/NOTICE r-package/inst/COPYRIGHTS
	$(R_SCRIPT) tests/r/lint.R

# Rewrites NAMESPACE and the help pages from the comments in r-package/R.
r-docs:
	Rscript -e 'roxygen2::roxygenise("r-package")'
