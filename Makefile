# `make` builds the C library. docs/development.md describes every target.

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
MAKEFLAGS += --no-print-directory

# R and Octave start makes of their own, which must not inherit this one's job server.
OWN_MAKE := env -u MAKEFLAGS -u MFLAGS

include core/core.mk
include tests/core/tests.mk
include tests/core/arm.mk
include tests/r/r.mk
include tests/octave/octave.mk
include tests/slurm/slurm.mk
include $(wildcard tests/bench/*.mk)

.PHONY: all demo dist site bench test test-slow run-tests lint clean
.PHONY: lint-all format-check layer-check totals-check tidy type-check

all: library

# Installs those of the given Debian packages that are missing.
require = @sh .ci/require $(sort $(CORE_PACKAGES) $(1))

# Runs targets one after another, even under `make -j`.
IN_TURN = $(OWN_MAKE) $(MAKE)

demo:
	$(call require,$(R_DEMO_PACKAGES) $(OCTAVE_DEMO_PACKAGES))
	$(IN_TURN) r-demo octave-demo

dist:
	$(call require,$(R_BUILD_PACKAGES))
	$(IN_TURN) r-dist octave-dist

site:
	$(call require,$(R_SITE_PACKAGES))
	$(MAKE) r-site

bench:
	$(call require,$(R_DEMO_PACKAGES) $(BENCH_PACKAGES))
	$(IN_TURN) $(BENCH_TARGETS)

# ---- Tests. Each goal has its steps, longest first, and the Debian packages that they need. ----

test_STEPS := r-test octave-test c-test r-examples agreement-test
test_PACKAGES := $(C_TEST_PACKAGES) $(R_TEST_PACKAGES) $(OCTAVE_TEST_PACKAGES)

test-slow_STEPS := r-check octave-install-test $(C_SLOW_TESTS) c-test-arm r-install-test \
  r-site-check
test-slow_PACKAGES := $(test_PACKAGES) $(C_SLOW_PACKAGES) $(ARM_TEST_PACKAGES) \
  $(R_CHECK_PACKAGES) $(R_SITE_PACKAGES)

# Given together, the goals share one run and one total, and r-check runs the tests of r-test.
TEST_GOALS := $(or $(foreach goal,test-slow test,$(filter $(goal),$(MAKECMDGOALS))),test)
STEPS := $(foreach goal,$(TEST_GOALS),$($(goal)_STEPS))
STEPS := $(filter-out $(if $(filter r-check,$(STEPS)),r-test),$(STEPS))

test test-slow: run-tests
	@:

run-tests:
	$(call require,$(foreach goal,$(TEST_GOALS),$($(goal)_PACKAGES)))
	@mkdir -p build && { OPENBLAS_NUM_THREADS=1 $(MAKE) --keep-going --output-sync=target $(STEPS); \
	  echo "Exit status of the steps: $$?"; } 2>&1 | tee build/test.log
	@awk -f tests/totals.awk build/test.log

# ---- Format, static analysis and types ----

C_FILES = $(shell find core tests r-package/src octave/src -name '*.[ch]')
R_C_SOURCES := $(filter-out %/core_unit.c,$(wildcard r-package/src/*.c))
CHECKED_SOURCES := $(CORE_SOURCES) $(wildcard tests/core/*.c tests/core/*/*.c tests/bench/*.c) \
  $(R_C_SOURCES) $(OCTAVE_C_SOURCES)

CHECK_FLAGS = $(CORE_INCLUDES) -Itests/core
tidy/r-package/% type-check/r-package/%: CHECK_FLAGS = \
  -Icore/include $(patsubst -I%,-isystem %,$(shell R CMD config --cppflags))
tidy/octave/% type-check/octave/%: CHECK_FLAGS = $(OCTAVE_C_FLAGS)

lint:
	$(call require,clang-format clang-tidy $(C_TEST_PACKAGES) $(R_TEST_PACKAGES) \
	  $(OCTAVE_DEMO_PACKAGES))
	$(MAKE) lint-all

lint-all: format-check layer-check totals-check r-lint tidy type-check

format-check:
	@clang-format --dry-run --Werror $(C_FILES)

layer-check:
	@sh tests/core/layers_test.sh build/c-layers
	@sh tests/core/layers.sh core/src
	@sh core/unit.sh | diff core/src/kernelot.c - || { echo "Run make c-unit"; exit 1; }

totals-check:
	@sh tests/totals_test.sh

# At its default, the analyzer's search of paths takes a fifth of the whole of CI.
ANALYZER_DEPTH := -Xclang -analyzer-config -Xclang max-nodes=30000

tidy: $(CHECKED_SOURCES:%=tidy/%)
tidy/%:
	@clang-tidy --quiet $* -- -std=c11 -fno-caret-diagnostics $(ANALYZER_DEPTH) $(CHECK_FLAGS)

type-check: $(CHECKED_SOURCES:%=type-check/%) type-check/core/src/kernelot.c
type-check/%:
	@$(CC) -std=c11 $(WARNINGS) -Werror $(CHECK_FLAGS) -fsyntax-only $*

clean:
	rm -rf build dist $(addprefix r-package/src/,*.o *.so Makevars copied) $(OCTAVE_GATEWAY)
