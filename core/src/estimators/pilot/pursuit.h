/* Projection pursuit: directions along which two samples differ. Both functions take the samples
 * with unit covariance, and give unit vectors. */
#ifndef KOT_PURSUIT_H
#define KOT_PURSUIT_H

#include "estimators/pilot/contrast.h"
#include "support/random.h"

/* The best of many starts, and its contrast. `chance` is what noise alone would give. */
kot_code kot_pursue(kot_ctx *ctx, const kot_contrast *contrast, const kot_mat whitened[2],
                    double chance, kot_rng *rng, double *direction, double *value);
/* Takes each column of `directions` some way up to its own local maximum. */
kot_code kot_ascend_directions(kot_ctx *ctx, const kot_contrast *contrast,
                               const kot_mat whitened[2], kot_mat directions);

#endif
