BENCH_TARGETS += bench-picture
BENCH_PACKAGES += r-cran-mclust

.PHONY: bench-picture
bench-picture: r-install
	$(R_SCRIPT) tests/bench/picture.R
