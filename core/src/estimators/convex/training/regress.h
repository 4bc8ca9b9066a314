/* Fits a convex function's gradient to pairs, by least squares: points, and the images that it
 * should give them. Row i of one cloud goes with row i of the other, at the first one's weight. */
#ifndef KOT_REGRESS_H
#define KOT_REGRESS_H

#include "estimators/convex/training/update.h"
#include "support/random.h"

/* The weighted sum of squared distances from f's images to the pairs'. */
kot_code kot_pair_error(kot_ctx *ctx, const kot_convex *f, const kot_cloud pairs[2], double *error);
/* Trains f on pairs in random order. Training can diverge, so f changes only if it gets nearer. */
kot_code kot_regress(kot_ctx *ctx, const kot_cloud pairs[2], kot_learning_rates rates, kot_rng rng,
                     kot_convex *f);

#endif
