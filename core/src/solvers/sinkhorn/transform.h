/* The soft c-transform of a potential on a cloud, at any points: threaded, and to full precision. A
 * point's result does not depend on the other points. Any output may be NULL. */
#ifndef KOT_TRANSFORM_H
#define KOT_TRANSFORM_H

#include "samples/cloud.h"

/* phi = epsilon log sum_j b_j exp((p'q_j - psi_j) / epsilon) at each point p. */
kot_code kot_soft_transform(kot_ctx *ctx, kot_cloud q, const double *psi, double epsilon,
                            kot_mat points, double *phi);
/* The same in terms of distances. With p a point less `origin`, and q a cloud that is centred,
 *
 *   values = -epsilon log sum_j b_j exp((duals_j - |p - q_j|^2 / 2) / epsilon),
 *
 * and `means` is the mean of q under the terms of that sum. */
kot_code kot_soft_dual(kot_ctx *ctx, kot_cloud q, const double *duals, double epsilon,
                       kot_mat points, const double *origin, double *values, const kot_mat *means);

#endif
