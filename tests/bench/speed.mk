# `make bench-speed` runs every part, `make bench-speed-PART` one, and SPEED_SIZE=toy only checks that
# they work. Tables go to build/bench/speed-PART.md and plots to docs/figures.
SPEED_PARTS := products sizes barrier paper residuals peer smooth large memory kernels mapping binding
SPEED_SIZE ?= full

BENCH_TARGETS += bench-speed
BENCH_PACKAGES += python3-cvxopt python3-scipy r-cran-callr libcmocka-dev $(OCTAVE_DEMO_PACKAGES)

.PHONY: bench-speed
bench-speed: $(SPEED_PARTS:%=bench-speed-%)

bench-speed-kernels: $(BUILD)/bench/speed_kernels
bench-speed-binding: $(BUILD)/bench/speed_core octave-build
# Whether glibc hands freed memory back between solves differs by host, and moves the time more than
# any binding does. These make all three keep it.
bench-speed-binding: export MALLOC_TRIM_THRESHOLD_ = 1073741824
bench-speed-binding: export MALLOC_MMAP_THRESHOLD_ = 33554432

bench-speed-%: r-install
	$(R_SCRIPT) tests/bench/speed.R $* $(SPEED_SIZE) $(BUILD)/bench
