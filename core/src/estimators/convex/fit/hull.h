/* Finds limits that keep a map's images near the convex hull of y, where the optimal map's lie.
 *
 * A limit along a line starts among y's last rows, and lets images pass them by no more than y's
 * own tail makes likely. It is just strong enough for the images of x, so points beyond x still
 * move on. The lines are the columns, and the normals of the hull's faces that lie nearest to its
 * centre. */
#ifndef KOT_CONVEX_HULL_H
#define KOT_CONVEX_HULL_H

#include "kernels/convex/convex.h"
#include "samples/cloud.h"

/* A new matrix, as kernels/convex/limits.h describes; it may have no columns. The clouds are
 * whitened and in random order, `y` has all the target's rows, and the columns of `axes` give a
 * point's coordinates before whitening. */
kot_code kot_find_limits(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat y, kot_mat axes,
                         const kot_convex *f, kot_mat *limits);

#endif
