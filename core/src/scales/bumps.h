/* Describes each member of a study by the heights of Gaussian bumps at its rows. Nothing here sees
 * a grouping or depends on the order of the rows. The context owns the memory. */
#ifndef KOT_BUMPS_H
#define KOT_BUMPS_H

#include "scales/study.h"

/* Gives each column mean 0 and variance 1, in place. A constant column becomes 0. */
kot_code kot_equalise_columns(kot_ctx *ctx, kot_cloud pool);
/* At most `most` of the pool's points, spread as its weight is. */
kot_code kot_bump_centres(kot_ctx *ctx, kot_cloud pool, size_t most, kot_mat *centres);
/* heights(j, m) is the mean of bump j over the rows of member m. `points` holds those columns of
 * the pool that the centres have. */
kot_code kot_bump_heights(kot_ctx *ctx, const kot_study *study, kot_mat points, kot_mat centres,
                          double bandwidth, kot_mat *heights);

#endif
