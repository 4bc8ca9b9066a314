# The Slurm recipe of docs/r.md, on a cluster of one node. It needs root, so CI leaves it out.

SLURM_PACKAGES := slurmctld slurmd slurm-client munge iproute2 r-cran-future.apply \
  r-cran-future.batchtools

.PHONY: slurm-test

slurm-test:
	$(call require,$(R_DEMO_PACKAGES) $(SLURM_PACKAGES))
	$(MAKE) r-install
	sh tests/slurm/cluster.sh env $(R_SCRIPT) tests/slurm/recipe.R docs/r.md
