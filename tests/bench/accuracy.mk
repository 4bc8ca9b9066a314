# `make bench-accuracy` runs every part, and `make bench-accuracy-PART` one. ACCURACY_SIZE=toy only
# checks that the parts work. Tables go to build/bench and plots to docs/figures.
#   W2        the folder of Korotin et al.'s pairs; without it their parts are left out
#   PATIENTS  a folder with a CSV file for each of two patients
#   CELLS     folders with a CSV file for each condition
#   GENES     the folder of kang.rds; without it that part is left out
# PATIENTS and CELLS use mclust's GvHD data too, or instead.
ACCURACY_PARTS = $(if $(W2),korotin large) $(if $(GENES),genes) patients cells known jumps rates costs \
  affine sizes mixture
ACCURACY_SIZE ?= full

BENCH_TARGETS += bench-accuracy bench-inference
BENCH_PACKAGES += r-cran-callr r-cran-mclust r-cran-energy

.PHONY: bench-accuracy bench-inference
bench-accuracy: $(ACCURACY_PARTS:%=bench-accuracy-%)

bench-accuracy-korotin bench-accuracy-large: FOLDERS = \
  $(or $(W2),$(error Set W2 to the folder of the benchmark's files d2.rds to d64.rds))
bench-accuracy-genes: FOLDERS = $(or $(GENES),$(error Set GENES to the folder of kang.rds))
bench-accuracy-patients: FOLDERS = $(PATIENTS)
bench-accuracy-cells: FOLDERS = $(CELLS)

# Replicates run in forked workers, a core each. Only the timed part keeps its threads.
bench-accuracy-%: r-install
	$(if $(filter large,$*),,OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1) \
	  $(R_SCRIPT) tests/bench/accuracy.R $* $(ACCURACY_SIZE) $(FOLDERS)

bench-inference: r-install
	OPENBLAS_NUM_THREADS=1 $(R_SCRIPT) tests/bench/inference.R 50 test 2
	OPENBLAS_NUM_THREADS=1 $(R_SCRIPT) tests/bench/inference.R 200 units 2
	OPENBLAS_NUM_THREADS=1 $(R_SCRIPT) tests/bench/inference.R 200 confint 2
	OPENBLAS_NUM_THREADS=1 $(R_SCRIPT) tests/bench/inference.R 200 laws 2
	OPENBLAS_NUM_THREADS=1 $(R_SCRIPT) tests/bench/inference.R 200 confint 2 8
