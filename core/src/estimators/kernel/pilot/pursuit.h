/* Projection pursuit: the direction along which two samples differ most. */
#ifndef KOT_PURSUIT_H
#define KOT_PURSUIT_H

#include "estimators/kernel/pilot/contrast.h"
#include "support/random.h"

/* `whitened` holds the two samples with unit covariance. Writes a unit vector and its contrast. */
kot_code kot_pursue(kot_ctx *ctx, const kot_contrast *contrast, const kot_mat whitened[2],
                    kot_rng *rng, double *direction, double *value);

#endif
