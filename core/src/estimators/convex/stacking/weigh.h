/* The best weights of the parts. A mean of convex functions is convex, and the held-out semi-dual
 * value is concave in the weights, so this is one small convex problem. */
#ifndef KOT_CONVEX_STACKING_WEIGH_H
#define KOT_CONVEX_STACKING_WEIGH_H

#include "estimators/convex/stacking/parts.h"

/* Weights are known no better than this, and move by multiples of it, which add up exactly. */
#define KOT_WEIGHT_GRAIN (1. / 32)

/* Moves weight among the `open` parts for as long as that promises the held-out value a gain of
 * `least`, and writes the potentials there. */
kot_code kot_weigh_parts(kot_ctx *ctx, const kot_parts *parts, const bool open[KOT_PARTS],
                         double least, double weights[KOT_PARTS], kot_mat potentials);

#endif
