# `make bench-accuracy` runs every part, and `make bench-accuracy-PART` one. CELLS names folders of
# CSV files for the single-cell part, which otherwise uses mclust's GvHD data. ACCURACY_SIZE=toy
# only checks that the parts work. Tables go to build/bench and plots to docs/figures.
ACCURACY_PARTS := known affine sizes mixture cells timing picture
ACCURACY_SIZE ?= full
CELLS ?=

BENCH_TARGETS += bench-accuracy bench-inference
BENCH_PACKAGES += r-cran-mclust r-cran-energy

.PHONY: bench-accuracy bench-inference
bench-accuracy: $(ACCURACY_PARTS:%=bench-accuracy-%)

# Replicates run in forked workers, a core each. Only the timing part leaves the BLAS its threads.
bench-accuracy-%: r-install
	$(if $(filter timing,$*),,OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1) \
	  $(R_SCRIPT) tests/bench/accuracy.R $* $(ACCURACY_SIZE) $(CELLS)

bench-inference: r-install
	OPENBLAS_NUM_THREADS=1 $(R_SCRIPT) tests/bench/inference.R 100 test 2
	OPENBLAS_NUM_THREADS=1 $(R_SCRIPT) tests/bench/inference.R 30 confint 2 8
