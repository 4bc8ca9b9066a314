# The C tests, and the builds that they run under. The top Makefile includes this file.

C_TEST_PACKAGES := libcmocka-dev
C_SLOW_PACKAGES := clang libclang-rt-dev libblas-dev liblapack-dev libopenblas64-dev \
  gcc-mingw-w64-x86-64-win32 pkgconf g++ libgomp1

# `make c-test TESTS="test_sobol test_plugin"` runs only those programs.
TESTS ?= $(basename $(notdir $(wildcard tests/core/test_*.c)))
HELPER_SOURCES := $(filter-out tests/core/test_%,$(wildcard tests/core/*.c))

# Unlike the installed library, this one lets tests and benchmarks reach private functions.
PRIVATE_LIBRARY := $(BUILD)/libkernelot-private.a
HELPER_LIBRARY := $(BUILD)/libhelpers.a
LINK_TEST = $(CC) $(CFLAGS) $(LDFLAGS) $(WRAP) $^ -lcmocka $(CORE_LIBS) -o $@

.PHONY: c-test c-test-all c-test-sanitized c-test-portable c-test-threads c-test-limits
.PHONY: c-test-install c-test-layout c-record-layout c-test-windows c-test-openmp fuzz
.PRECIOUS: $(BUILD)/%.o $(BUILD)/test_%

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	@$(COMPILE) -Werror -Itests/core -c $< -o $@

$(PRIVATE_LIBRARY): $(CORE_SOURCES:%.c=$(BUILD)/%.o)
$(HELPER_LIBRARY): $(HELPER_SOURCES:%.c=$(BUILD)/%.o)
$(PRIVATE_LIBRARY) $(HELPER_LIBRARY):
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/test_%: $(BUILD)/tests/core/test_%.o $(HELPER_LIBRARY) $(PRIVATE_LIBRARY)
	@$(LINK_TEST)

# tests/bench/NAME.c becomes $(BUILD)/bench/NAME.
$(BUILD)/bench/%: $(BUILD)/tests/bench/%.o $(HELPER_LIBRARY) $(PRIVATE_LIBRARY)
	@mkdir -p $(@D)
	@$(LINK_TEST)

c-test: $(TESTS:%=run/%)
run/%: $(BUILD)/%
	$<

$(BUILD)/test_failures: WRAP = -Wl,--wrap=calloc,--wrap=free
$(BUILD)/test_arena: WRAP = -Wl,--wrap=mmap,--wrap=munmap,--wrap=kot_unmap_huge
$(BUILD)/test_hosts: WRAP = -Wl,--wrap=pthread_create
$(BUILD)/test_confinement: WRAP = -Wl,--wrap=fopen,--wrap=sched_getaffinity

$(BUILD)/programs/%: $(BUILD)/tests/core/programs/%.o $(HELPER_LIBRARY) $(PRIVATE_LIBRARY)
	@mkdir -p $(@D)
	@$(LINK_TEST)

# ---- The same tests under other builds. Each has its own folder, and covers several risks. ----

MULTIARCH_LIB = /usr/lib/$(shell gcc -print-multiarch)
REFERENCE_BLAS = $(foreach name,lapack blas,\
  -L$(MULTIARCH_LIB)/$(name) -Wl,-rpath,$(MULTIARCH_LIB)/$(name) -l$(name))
ADDRESS_FLAGS := -O1 -g1 -fno-sanitize-recover=all -fsanitize=address,undefined,float-cast-overflow
# These run dozens of full-size fits, over code that the other programs reach too.
FULL_SIZE_TESTS := test_defaults test_blend test_stability test_whitening test_images test_tune \
  test_cost test_gaps test_given_maps test_threads test_training
SLOW_BUILD = TESTS="$(filter-out $(FULL_SIZE_TESTS),$(TESTS))" KERNELOT_PROPERTY_CASES=60
FUZZ_SECONDS ?= 15

C_SLOW_TESTS := c-test-sanitized c-test-portable fuzz c-test-threads c-test-limits c-test-install \
  c-test-layout c-test-windows c-test-openmp

c-test-all: c-test $(C_SLOW_TESTS)

# AddressSanitizer and UBSan, with 64-bit BLAS integers.
c-test-sanitized:
	$(MAKE) c-test $(SLOW_BUILD) BUILD=build/c-sanitized CFLAGS="$(ADDRESS_FLAGS)" \
	  CPPFLAGS=-DKOT_BLAS_64 BLAS_LIBS=-lopenblas64

# clang, the reference BLAS and LAPACK, and no vector instructions.
c-test-portable:
	$(MAKE) c-test $(SLOW_BUILD) BUILD=build/c-portable CC=clang CFLAGS=-O2 CPPFLAGS=-DKOT_NO_SIMD \
	  BLAS_LIBS="$(REFERENCE_BLAS)"
	! ldd build/c-portable/test_* | grep openblas

# The reference BLAS starts no threads of its own, so every report is about the core.
c-test-threads:
	$(MAKE) c-test TESTS=test_threads BUILD=build/c-threads CFLAGS="-O1 -g1 -fsanitize=thread" \
	  BLAS_LIBS="$(REFERENCE_BLAS)"

c-test-limits: $(BUILD)/programs/limits
	ulimit -v 1000000 && OPENBLAS_NUM_THREADS=1 timeout 120 $<

# Unpacked and not installed, so that the system keeps its own BLAS.
OPENMP_BLAS = build/openmp-blas$(MULTIARCH_LIB)/openblas-openmp
build/openmp-blas:
	rm -rf $@.part && mkdir -p $@.part
	cd $@.part && apt-get download -qq libopenblas0-openmp && dpkg -x *.deb .
	mv $@.part $@

c-test-openmp: $(BUILD)/test_hosts build/openmp-blas
	LD_LIBRARY_PATH=$(OPENMP_BLAS) ldd $< | grep -q libgomp
	LD_LIBRARY_PATH=$(OPENMP_BLAS) env -u OPENBLAS_NUM_THREADS OMP_NUM_THREADS=2 $<

c-test-install: library
	MAKE="$(MAKE)" sh tests/core/install_test.sh build/c-install

LAYOUT_FILES := core/include/kernelot.h tests/core/layouts/$(SONAME).txt
c-test-layout:
	sh tests/core/layout_test.sh build/c-layout
	sh tests/core/layout.sh check $(LAYOUT_FILES)

c-record-layout:
	sh tests/core/layout.sh record $(LAYOUT_FILES)

# Compiled only: Debian has no BLAS for this target. Its isnan macro trips -Wfloat-conversion.
c-test-windows:
	$(MAKE) build/c-windows/kernelot.o BUILD=build/c-windows CC=x86_64-w64-mingw32-gcc \
	  CFLAGS="-O1 -Werror -Wno-float-conversion"

$(BUILD)/programs/fuzz_import: WRAP = -fsanitize=fuzzer
fuzz:
	$(MAKE) build/c-fuzz/programs/fuzz_import BUILD=build/c-fuzz CC=clang CPPFLAGS=-DKOT_NO_SIMD \
	  CFLAGS="$(ADDRESS_FLAGS),fuzzer-no-link"
	mkdir -p build/c-fuzz/corpus
	cd build/c-fuzz && programs/fuzz_import corpus -seed=1 -max_len=128 -timeout=25 -verbosity=0 \
	  -max_total_time=$(FUZZ_SECONDS) -print_final_stats=1 -print_funcs=0

-include $(shell find $(BUILD) -mindepth 2 -name '*.d' 2> /dev/null)
