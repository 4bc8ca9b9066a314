# The Octave package's targets. The top Makefile includes this file, and runs from the top folder.

OCTAVE_DEMO_PACKAGES := octave octave-dev make libopenblas-dev
OCTAVE_TEST_PACKAGES := $(OCTAVE_DEMO_PACKAGES) gnuplot-nox ghostscript fonts-freefont-otf

OCTAVE_C_SOURCES := $(wildcard octave/src/*.c)
OCTAVE_C_FLAGS = -Icore/include -DKOT_OCTAVE_INTERRUPT -isystem $(shell mkoctfile -p OCTINCLUDEDIR)

OCTAVE ?= octave-cli
OCTAVE_RUN := $(OWN_MAKE) $(OCTAVE) --norc --no-history --no-window-system --quiet
OCTAVE_NAME := kernelot-$(shell sed -n 's/^Version: //p' octave/DESCRIPTION)
OCTAVE_ARCHIVE := dist/$(OCTAVE_NAME).tar.gz
OCTAVE_STAGE := build/octave/$(OCTAVE_NAME)
OCTAVE_GATEWAY := octave/inst/private/kernelot_mex.mex
OCTAVE_WITH_PACKAGE := $(OCTAVE_RUN) --path $(CURDIR)/octave/inst

.PHONY: octave-build octave-demo octave-test octave-dist octave-install-test agreement-test

octave-build: $(OCTAVE_GATEWAY)

$(OCTAVE_GATEWAY): octave/kot_build.m $(wildcard octave/src/*.[ch]) $(shell find core -type f)
	cd octave && $(OCTAVE_RUN) --eval kot_build

octave-demo: octave-build
	@$(OCTAVE_WITH_PACKAGE) tests/octave/main_job.m

octave-test: octave-build
	$(OCTAVE_WITH_PACKAGE) tests/octave/run_tests.m

octave-dist:
	rm -rf $(OCTAVE_STAGE)
	mkdir -p dist $(OCTAVE_STAGE)/src/core
	tar -C octave --exclude='*.mex*' --exclude='*.o' --exclude=.gitignore -cf - . | \
	  tar -C $(OCTAVE_STAGE) -xf -
	cp -R core/include core/src $(OCTAVE_STAGE)/src/core/
	cp -R tests/cases $(OCTAVE_STAGE)/inst/tests/
	{ cat LICENSE; echo; cat core/NOTICE; } > $(OCTAVE_STAGE)/COPYING
	tar -C build/octave --owner=0 --group=0 -czf $(OCTAVE_ARCHIVE) $(OCTAVE_NAME)

# The folder is packed after the build, which writes to it. That build has Octave's own flags.
octave-install-test: octave-build
	$(MAKE) octave-dist
	CFLAGS=-O1 sh tests/octave/install_test.sh $(CURDIR)/$(OCTAVE_ARCHIVE) $(OCTAVE_RUN)

agreement-test: octave-build r-install
	mkdir -p build/agreement
	R_LIBS=$(CURDIR)/build/r-lib Rscript tests/agreement/answers.R build/agreement
	$(OCTAVE_WITH_PACKAGE) tests/agreement/compare.m build/agreement
