/* How far the held-out images miss the laws of y's columns. */
#ifndef KOT_CONVEX_SHARPENING_MISFIT_H
#define KOT_CONVEX_SHARPENING_MISFIT_H

#include "estimators/convex/stacking/stack.h"

/* The squared Wasserstein distance between the images and y in each column, summed over the columns,
 * is at most the map's mean squared error. Writes that over what is tolerated: the same for two
 * samples of y's law, plus a small share of y's variance. The columns are those of `axes`, which
 * has a column for each coordinate, unless it is empty. */
kot_code kot_column_misfit(kot_ctx *ctx, const kot_stack *stack, kot_mat axes, double *misfit);

#endif
