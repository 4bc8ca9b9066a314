# Whole studies. `make bench-patients` and `make bench-million` time a test of 20 patients and an
# alignment of a million cells. `make bench-explain` measures the level and power of kot_explain().
BENCH_TARGETS += bench-patients bench-million bench-explain

.PHONY: bench-patients bench-million bench-explain
bench-patients bench-million: r-install
	$(R_SCRIPT) tests/bench/studies.R $(@:bench-%=%)

bench-explain: r-install
	$(R_SCRIPT) tests/bench/explain.R 300
