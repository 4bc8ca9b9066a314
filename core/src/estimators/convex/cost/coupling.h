/* The cost between two whitened clouds, from above. */
#ifndef KOT_CONVEX_COST_COUPLING_H
#define KOT_CONVEX_COST_COUPLING_H

#include "kernels/convex/convex.h"
#include "samples/cloud.h"

/* The cost of a plan between the clouds: exact up to `cell_rows` distinct points a side, and
 * otherwise within cells of equal mass, which f's map pairs up; or the identity, if f is NULL. */
kot_code kot_coupled_cost(kot_ctx *ctx, const kot_cloud given[2], const kot_convex *f,
                          size_t cell_rows, double *cost);

#endif
