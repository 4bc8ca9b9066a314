# `make bench-batches` measures alignment on mclust's GvHD cells and on simulated mass cytometry.
# TYPED_CELLS names further CSV files, whose last column is the cell type.
TYPED_CELLS ?=

BENCH_TARGETS += bench-batches
BENCH_PACKAGES += r-cran-mclust

.PHONY: bench-batches
bench-batches: r-install
	OPENBLAS_NUM_THREADS=1 $(R_SCRIPT) tests/bench/batches.R $(TYPED_CELLS)
