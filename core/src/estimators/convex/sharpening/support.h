/* Where a sample has points, and where it has none, by the distance to its nearest row. The context
 * owns the memory. */
#ifndef KOT_SUPPORT_H
#define KOT_SUPPORT_H

#include "samples/cloud.h"

typedef struct {
  kot_mat to_data;
  kot_mat places;    /* the rows that count, in the data's units, one a column */
  double *distances; /* squared, from each row of the cloud to its nearest other row */
  double reach2,
      least_reach2; /* the squared distance beyond which a point is off it, and its floor */
} kot_support;

/* Of a standardised cloud. `to_data` turns its coordinates into the data's, up to a factor, which
 * is where distances count. The given share of its own rows are off it. */
kot_code kot_open_support(kot_ctx *ctx, kot_cloud cloud, kot_mat to_data, double share,
                          kot_support *support);
/* The same cloud's dense core: the given share of its rows are off it, and no longer count. Lists
 * the rows that remain. */
kot_code kot_core_support(kot_ctx *ctx, kot_cloud cloud, const kot_support *whole, double share,
                          kot_support *core, size_t *rows);
/* Lists the rows of `points` that are off the support. */
kot_code kot_find_off_support(kot_ctx *ctx, const kot_support *support, kot_mat points,
                              size_t *rows, size_t *count);

#endif
