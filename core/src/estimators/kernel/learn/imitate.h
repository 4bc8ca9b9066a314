/* Trains a convex function on pairs: points, and the images that it should give them. */
#ifndef KOT_IMITATE_H
#define KOT_IMITATE_H

#include "kernels/convex/convex.h"
#include "kernels/space/function.h"
#include "samples/cloud.h"

/* The weighted sum of squared distances from f's images to the pairs', over every `stride`-th. */
kot_code kot_pair_error(kot_ctx *ctx, const kot_convex *f, const kot_cloud pairs[2], size_t stride,
                        double *error);
/* Brings f's map nearer to p - grad u(p) around the points of x, unless it is near already. x is
 * standardised and in random order. */
kot_code kot_imitate(kot_ctx *ctx, kot_cloud x, kot_function u, int seed, kot_convex *f);

#endif
