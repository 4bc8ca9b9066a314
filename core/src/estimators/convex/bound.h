/* The cost between two standardised clouds, from below and from above. */
#ifndef KOT_BOUND_H
#define KOT_BOUND_H

#include "kernels/convex/convex.h"
#include "samples/cloud.h"

/* E u + E v for the potentials of f, which are feasible everywhere. The constant in f's first term,
 * which must be linear, is set so that the two means are equal. The guesses of y's preimages are
 * improved. */
kot_code kot_dual_value(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses, kot_convex *f,
                        double *value);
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
