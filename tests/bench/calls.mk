# `make bench-calls` times the calls that users make, and `make bench-calls-PART` runs one part.
CALLS_PARTS := usual reference growth

BENCH_TARGETS += bench-calls
BENCH_PACKAGES += r-cran-callr libblas-dev liblapack-dev

.PHONY: bench-calls
bench-calls: $(CALLS_PARTS:%=bench-calls-%)

bench-calls-%: r-install
	$(R_SCRIPT) tests/bench/calls.R $* $(SPEED_SIZE) $(MULTIARCH_LIB)
