/* k-means, and the nearest neighbours that it rests on. Centres are the columns of a matrix. */
#ifndef KOT_CLUSTER_H
#define KOT_CLUSTER_H

#include "samples/cloud.h"
#include "support/random.h"

/* For each point p, the centre c with the least height - c' p. Without `heights` they are
 * |c|^2 / 2, which gives the nearest. With `own`, centre i is point i, and is passed over. */
kot_code kot_best_centres(kot_ctx *ctx, kot_mat points, kot_mat centres, const double *heights,
                          bool own, size_t *nearest);
/* k-means++: rows of the cloud, each drawn by its squared distance from those before. Distances
 * come from products, so the points should be snapped, which makes those exact. */
kot_code kot_draw_centres(kot_ctx *ctx, kot_cloud cloud, kot_rng *rng, kot_mat centres);
/* Those, after a few of Lloyd's rounds. Writes each centre's mass, which may be 0. */
kot_code kot_cluster(kot_ctx *ctx, kot_cloud cloud, int rounds, kot_rng *rng, kot_mat centres,
                     double *masses);

#endif
