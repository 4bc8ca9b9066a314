/* Fits all batches' moves together. */
#ifndef KOT_PATCHES_H
#define KOT_PATCHES_H

#include "estimators/batches/batch.h"

/* For paired batches. Writes the coefficients of all but the reference, and each one's overlap: the
 * sum over patches of the less of its share and the reference's. */
kot_code kot_fit_moves(kot_ctx *ctx, kot_moving_batch *batches, size_t count, size_t reference,
                       int seed, double *overlaps);

#endif
