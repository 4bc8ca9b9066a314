# Carries a control patient's blood cells to those of a patient with graft-versus-host disease, and
# checks the map on cells that the fit has not seen. The data are Brinkman et al.'s (2007), from the
# package mclust.
library(kernelot)

data(GvHD, package = "mclust")
set.seed(1)
control <- GvHD.control[sample(nrow(GvHD.control), 4000), ]
patient <- GvHD.pos[sample(nrow(GvHD.pos), 4000), ]
fit <- kot_solve(control[1:2000, ], patient[1:2000, ])
print(summary(fit))

new_cells <- control[2001:4000, ]
real_cells <- patient[2001:4000, ]
candidates <- list(
  unmapped = new_cells,
  gaussian = kot_map(kot_gaussian(control[1:2000, ], patient[1:2000, ]), new_cells),
  kernel = kot_map(fit, new_cells),
  real = patient[1:2000, ]
)
cat("\nEnergy distance to 2000 other cells of the patient (less is nearer):\n")
print(round(vapply(candidates, kot_energy_distance, 0, real_cells), 2))
