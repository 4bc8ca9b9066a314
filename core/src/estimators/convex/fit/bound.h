/* The cost between two standardised clouds, from above. */
#ifndef KOT_BOUND_H
#define KOT_BOUND_H

#include "kernels/convex/convex.h"
#include "samples/cloud.h"

/* New clouds with equal rows merged. They are `discrete` if nearly all their mass is on points that
 * were observed more than once. They then hold nearly all points of their laws, so the exact plan's
 * cost has little bias, while a smooth potential's falls short of it. */
kot_code kot_distinct_points(kot_ctx *ctx, const kot_cloud clouds[2], kot_cloud distinct[2],
                             bool *discrete);
/* The cost of a plan between the clouds: exact between small ones, and otherwise within cells of
 * equal mass, which f's map pairs up. */
kot_code kot_coupled_cost(kot_ctx *ctx, const kot_cloud clouds[2], const kot_convex *f,
                          double *cost);

#endif
