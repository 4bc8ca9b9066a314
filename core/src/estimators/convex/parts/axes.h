/* The directions along which the trained parts bend. Across them such a part is the identity. The
 * context owns the memory. */
#ifndef KOT_CONVEX_PARTS_AXES_H
#define KOT_CONVEX_PARTS_AXES_H

#include "estimators/convex/parts/whiten.h"

/* The leading principal axes of the whitened rows, as columns. Empty if all would be kept. */
kot_code kot_trained_axes(kot_ctx *ctx, const kot_whitened *rows, double observations,
                          kot_mat *axes);
/* Replaces whitened points by a new matrix of their coordinates, unless there are no axes. */
kot_code kot_along_axes(kot_ctx *ctx, kot_mat axes, kot_mat *points);
/* Writes g of the coordinates, plus half the square of what they leave of a point, to an f that has
 * room for d more units than g. */
kot_code kot_lift_convex(kot_ctx *ctx, kot_mat axes, const kot_convex *g, kot_convex *f);

#endif
