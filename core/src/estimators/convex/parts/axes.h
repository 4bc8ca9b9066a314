/* The directions along which the trained parts bend. Across them such a part is the identity. The
 * context owns the memory. */
#ifndef KOT_CONVEX_PARTS_AXES_H
#define KOT_CONVEX_PARTS_AXES_H

#include "estimators/convex/parts/held.h"
#include "estimators/convex/parts/whiten.h"

/* The leading principal axes of the whitened rows, as columns. Empty if all would be kept. */
kot_code kot_trained_axes(kot_ctx *ctx, const kot_whitened *rows, double observations,
                          kot_mat *axes);
/* Replaces whitened points by a new matrix of their coordinates, unless there are no axes. */
kot_code kot_along_axes(kot_ctx *ctx, kot_mat axes, kot_mat *points);
/* Writes g of the coordinates, plus half the square of what they leave of a point, to a new f with
 * room for g's units. Where g curves less than that, a square has a negative weight, until f is
 * tidied: that takes one square an axis, rather than one a column. */
kot_code kot_lift_convex(kot_ctx *ctx, kot_mat axes, const kot_convex *g, kot_convex *f);

/* kot_held_potentials for a sum of such functions. The search for preimages keeps to the axes. */
kot_code kot_potentials_along(kot_ctx *ctx, kot_mat axes, const kot_held *held, const kot_convex *f,
                              int steps, const kot_mat potentials[2]);

#endif
