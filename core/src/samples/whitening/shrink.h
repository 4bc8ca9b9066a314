/* Shrinks the Gaussian map, whose d (d + 1) / 2 entries are noisy, towards a simpler one. The
 * context owns the memory. */
#ifndef KOT_SHRINK_H
#define KOT_SHRINK_H

#include "samples/whitening/gaussian.h"

typedef struct {
  kot_whitening whitening; /* of the simpler map */
  double shrinkage;        /* James and Stein's estimate of how far to move towards it */
} kot_target;

/* The map that scales each column on its own. Its `shrinkage` is not estimated. */
kot_code kot_diagonal_target(kot_ctx *ctx, const kot_moments *moments, kot_target *target);
/* The least risky of three maps: one common scale; a scale for each column; or any map within the
 * span of `directions`, of which `estimated` came from the data, and one scale across it. */
kot_code kot_choose_target(kot_ctx *ctx, const kot_cloud clouds[2], const kot_moments *moments,
                           kot_mat directions, size_t estimated, kot_target *target);
/* The Gaussian whitening at shrinkage 0, and the target's at 1. */
kot_code kot_shrunk_whitening(kot_ctx *ctx, const kot_moments *moments, const kot_target *target,
                              double shrinkage, kot_whitening *whitening);

#endif
