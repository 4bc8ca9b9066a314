# `make` builds the C library. docs/development.md describes every target.

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
MAKEFLAGS += --no-print-directory

include core/core.mk
include tests/core/tests.mk
include tests/r/r.mk
include tests/octave/octave.mk
include $(wildcard tests/bench/*.mk)

.PHONY: all demo test dist lint bench clean
.PHONY: test-all test-r test-octave test-agreement lint-all format-check layer-check tidy type-check

all: library

# Installs those of the given Debian packages that are missing.
require = @sh .ci/require $(sort $(CORE_PACKAGES) $(1))

# A binding's steps share its folder, so they run in turn even under `make -j`. R and Octave start
# makes of their own, which must not inherit this one's job server.
IN_TURN = env -u MAKEFLAGS -u MFLAGS $(MAKE)

demo:
	$(call require,$(R_DEMO_PACKAGES) $(OCTAVE_DEMO_PACKAGES))
	$(IN_TURN) r-demo octave-demo

test:
	$(call require,$(C_TEST_PACKAGES) $(R_TEST_PACKAGES) $(OCTAVE_TEST_PACKAGES))
	OPENBLAS_NUM_THREADS=1 $(MAKE) test-all

test-all: test-r test-octave c-test-all test-agreement

test-r:
	$(IN_TURN) r-test r-check r-install-test

test-octave:
	$(IN_TURN) octave-test octave-install-test

test-agreement: test-r test-octave
	$(IN_TURN) agreement-test

dist:
	$(call require,$(R_TEST_PACKAGES))
	$(IN_TURN) r-dist octave-dist

bench:
	$(call require,$(R_DEMO_PACKAGES) $(BENCH_PACKAGES))
	$(IN_TURN) $(BENCH_TARGETS)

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

lint-all: format-check layer-check r-lint tidy type-check

format-check:
	@clang-format --dry-run --Werror $(C_FILES)

layer-check:
	@sh tests/core/layers_test.sh build/c-layers
	@sh tests/core/layers.sh core/src
	@sh core/unit.sh | diff core/src/kernelot.c - || { echo "Run make c-unit"; exit 1; }

tidy: $(CHECKED_SOURCES:%=tidy/%)
tidy/%:
	@clang-tidy --quiet $* -- -std=c11 -fno-caret-diagnostics $(CHECK_FLAGS)

type-check: $(CHECKED_SOURCES:%=type-check/%) type-check/core/src/kernelot.c
type-check/%:
	@$(CC) -std=c11 $(WARNINGS) -Werror $(CHECK_FLAGS) -fsyntax-only $*

clean:
	rm -rf build dist r-package/src/*.o r-package/src/*.so $(OCTAVE_GATEWAY)
