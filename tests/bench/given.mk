# Transport given covariates. `make bench-given` runs every part, and `make bench-given-PART` one.
GIVEN_PARTS = accuracy cost level images speed
GIVEN_SIZE ?= full

BENCH_TARGETS += bench-given
BENCH_PACKAGES += r-recommended

.PHONY: bench-given
bench-given: $(GIVEN_PARTS:%=bench-given-%)

bench-given-%: r-install
	OPENBLAS_NUM_THREADS=1 $(R_SCRIPT) tests/bench/given.R $* $(GIVEN_SIZE)
