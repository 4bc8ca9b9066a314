/* How tied a column is, and the columns in which a map would have to split a tie. */
#ifndef KOT_TIES_H
#define KOT_TIES_H

#include "samples/cloud.h"

/* Writes the columns, from 1, in which the target's share of a tied value clearly ends within one
 * tied value of the source. With `images` of the source's rows, only those in which the images miss
 * that share too: other columns may tell the tied rows apart. `clouds` are by kot_side, and
 * `columns` has room for all. */
kot_code kot_split_ties(kot_ctx *ctx, const kot_cloud clouds[2], const kot_mat *images,
                        double *columns, size_t *count);

/* From 0 for a continuous column to 1 for one of zeros or ratings. Values count as equal within the
 * share `rounding` of the column's range. */
kot_code kot_tiedness(kot_ctx *ctx, kot_cloud cloud, size_t column, double rounding,
                      double *tiedness);

#endif
