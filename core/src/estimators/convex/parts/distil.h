/* Makes up for what a kernel function lost when it was made convex. */
#ifndef KOT_DISTIL_H
#define KOT_DISTIL_H

#include "kernels/convex/convex.h"
#include "kernels/function.h"
#include "samples/cloud.h"

/* Brings f's map nearer to p - grad u(p) around the points of x, unless it is near already. x is
 * standardised and in random order. */
kot_code kot_distil(kot_ctx *ctx, kot_cloud x, kot_function u, int seed, kot_convex *f);

#endif
