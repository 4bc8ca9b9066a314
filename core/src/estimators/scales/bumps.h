/* Describes each member of a study by the heights of Gaussian bumps at its rows. Nothing here sees
 * a grouping or depends on the order of the rows. The context owns the memory. */
#ifndef KOT_BUMPS_H
#define KOT_BUMPS_H

#include "estimators/scales/study.h"

/* What a bump's width is measured in. Each column has mean 0 and variance 1, or is 0. */
typedef enum {
  KOT_RULER_VALUES,  /* keeps a tight clump tight */
  KOT_RULER_RANKS,   /* gives each stretch of a column as many rows */
  KOT_RULER_SCORES,  /* normal scores: tails count, but no outlier rules */
  KOT_RULER_WHITENED /* those without their correlations, so that thin directions count */
} kot_ruler;

/* Turns the points, in place, from the ruler before this one, or from the data's own units. */
kot_code kot_next_ruler(kot_ctx *ctx, kot_cloud pool, kot_ruler ruler);
/* Writes `count` rows to centre bumps on: all, or fewer that are spread as the pool's weight is.
 * `sorted` lists the rows in an order that depends on their points alone. */
kot_code kot_bump_rows(kot_ctx *ctx, kot_cloud pool, const size_t *sorted, size_t count,
                       size_t *rows);
/* heights(j, m) is the mean of bump j over the rows of member m. `points` holds those columns of
 * the pool that the centres have. */
kot_code kot_bump_heights(kot_ctx *ctx, const kot_study *study, kot_mat points, kot_mat centres,
                          double bandwidth, kot_mat *heights);

#endif
