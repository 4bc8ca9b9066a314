# `make bench-batches` measures alignment on planted effects, in mclust's GvHD cells, in simulated
# mass cytometry and in small tables. TYPED_CELLS names further CSV files, whose last column is the
# cell type. With REAL_BATCHES, the folder that docs/batches.md describes, it first measures real
# effects and redraws that page's figure. `make bench-batches-speed` times it. Both include CRAN's
# harmony, if R finds it.
TYPED_CELLS ?=
REAL_BATCHES ?=

BENCH_TARGETS += bench-batches bench-batches-speed
BENCH_PACKAGES += r-cran-mclust

BATCHES_SCRIPT = R_LIBS="$(CURDIR)/$(R_LIBRARY):$$R_LIBS" Rscript

.PHONY: bench-batches bench-batches-speed
bench-batches: r-install
	$(if $(REAL_BATCHES),OPENBLAS_NUM_THREADS=1 $(BATCHES_SCRIPT) tests/bench/batches_real.R $(REAL_BATCHES))
	OPENBLAS_NUM_THREADS=1 $(BATCHES_SCRIPT) tests/bench/batches.R $(TYPED_CELLS)
	OPENBLAS_NUM_THREADS=1 $(BATCHES_SCRIPT) tests/bench/batches_small.R

bench-batches-speed: r-install
	$(BATCHES_SCRIPT) tests/bench/batches_speed.R million
	$(BATCHES_SCRIPT) tests/bench/batches_speed.R harmony
