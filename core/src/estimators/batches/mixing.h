/* How well an alignment mixed its batches. Rows are cells, and `batch` and `population` number
 * them.
 */
#ifndef KOT_MIXING_H
#define KOT_MIXING_H

#include "support/context.h"

/* Numbers each row's population from 1, the largest first. */
kot_code kot_label_populations(kot_ctx *ctx, kot_mat points, int seed, double *population);
/* Reads the population from the columns of kot_assess_alignment, and writes the others. */
kot_code kot_score_mixing(kot_ctx *ctx, kot_mat before, kot_mat after, const double *batch,
                          kot_mat scores);
kot_code kot_find_widest_gap(kot_ctx *ctx, kot_mat points, const double *batch,
                             const double *population, double *direction);

#endif
