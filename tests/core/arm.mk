# The vector loops on 64-bit ARM: cross-compiled, and run under qemu. The top Makefile includes this
# file. The program needs neither BLAS nor cmocka, so no ARM package but the C library is installed.

ARM_TEST_PACKAGES := gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user

# The linker drops the functions that call the BLAS, which the program never reaches.
VECTOR_SOURCES := tests/core/programs/vector_loops.c core/src/samples/order.c \
  $(filter-out %/blas.c %/triangular.c %/slot.c,$(wildcard core/src/support/*.c)) \
  $(wildcard core/src/kernels/*.c core/src/kernels/convex/*.c) \
  $(addprefix core/src/solvers/sinkhorn/,pass.c rows.c shift.c softplan.c spatial.c transform.c)
ARM_BUILD := build/c-arm
ARM_LOOPS := kernels/tile kernels/convex/block solvers/sinkhorn/rows

.PHONY: c-test-arm c-test-vectors

$(ARM_BUILD)/%: override CC := aarch64-linux-gnu-gcc
$(ARM_BUILD)/%: override CFLAGS := -O2 -ffunction-sections -fdata-sections

$(ARM_BUILD)/%.o: %.c
	@mkdir -p $(@D)
	@$(COMPILE) -Werror -c $< -o $@

$(ARM_BUILD)/vector_loops: $(VECTOR_SOURCES:%.c=$(ARM_BUILD)/%.o)
	@$(CC) $^ -Wl,--gc-sections -lm -pthread -o $@

# Each family of loops must use NEON's fused multiply-add, on whole registers.
c-test-arm: c-test-vectors $(ARM_BUILD)/vector_loops
	@for loops in $(ARM_LOOPS); do \
	  aarch64-linux-gnu-objdump -d $(ARM_BUILD)/core/src/$$loops.o | grep -q 'fmla.*\.2d' || \
	    { echo "$$loops.c has no vector multiply-add"; exit 1; }; done
	qemu-aarch64 -L /usr/aarch64-linux-gnu $(ARM_BUILD)/vector_loops

# The same program on this processor, at each width that it has.
c-test-vectors: $(BUILD)/programs/vector_loops
	$<

-include $(wildcard $(VECTOR_SOURCES:%.c=$(ARM_BUILD)/%.d))
