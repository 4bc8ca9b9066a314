/* How far held-out images miss the laws of the target's columns. */
#ifndef KOT_CONVEX_SHARPENING_MISFIT_H
#define KOT_CONVEX_SHARPENING_MISFIT_H

#include "estimators/convex/stacking/stack.h"

/* The squared Wasserstein distances between the images of one side and the other side, column by
 * column, sum to at most the map's mean squared error. Writes that sum, for each wanted side, over
 * what is tolerated: half as much again as chance gives two samples of one law, plus a small share
 * of the variance. Unless `axes` is empty, its rows give the columns in the stack's coordinates. */
kot_code kot_column_misfits(kot_ctx *ctx, const kot_stack *stack, kot_mat axes,
                            const bool wanted[2], double misfits[2]);

#endif
