# The C tests, and the builds that they run under. The top Makefile includes this file.

C_TEST_PACKAGES := libcmocka-dev clang libclang-rt-dev libblas-dev liblapack-dev libopenblas64-dev \
  gcc-mingw-w64-x86-64-win32 pkgconf g++

# `make c-test TESTS="test_sobol test_plugin"` runs only those programs.
TESTS ?= $(basename $(notdir $(wildcard tests/core/test_*.c)))
HELPER_SOURCES := $(filter-out tests/core/test_%,$(wildcard tests/core/*.c))

# Unlike the installed library, this one lets tests and benchmarks reach private functions.
PRIVATE_LIBRARY := $(BUILD)/libkernelot-private.a
HELPER_LIBRARY := $(BUILD)/libhelpers.a
LINK_TEST = $(CC) $(CFLAGS) $(LDFLAGS) $(WRAP) $^ -lcmocka $(CORE_LIBS) -o $@

.PHONY: c-test c-test-all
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

c-test-all: c-test

-include $(wildcard $(BUILD)/*/*/*.d $(BUILD)/*/*/*/*.d)
