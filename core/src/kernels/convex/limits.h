/* A convex potential whose images are held back by limits.
 *
 * A limit has a unit normal w, a start h, a margin m and a strength s. It adds to the conjugate f*
 * a convex function of w'y, whose slope t rises from 0 at h to s at h + m, and stays there. So the
 * inverse map gains t w, and the image of x is grad f(x - sum t w), for the t that minimise
 *
 *   f(x - sum t w) + sum (h t + m t^2 / (2 s)),   0 <= t <= s.
 *
 * That minimum is the new potential, which is again convex. Images under every h are unchanged. A
 * point's result does not depend on the other points. */
#ifndef KOT_LIMITS_H
#define KOT_LIMITS_H

#include "kernels/convex/convex.h"

/* A limit is a column: its normal, and then these. They are stored in fits. */
enum { KOT_LIMIT_START, KOT_LIMIT_MARGIN, KOT_LIMIT_STRENGTH, KOT_LIMIT_FIELDS };

/* Adds what the limits add to y's potentials and preimages. Either output may be NULL. */
void kot_limit_inverse(kot_mat limits, kot_mat y, double *values, const kot_mat *images);

/* As kot_convex_transport. */
kot_code kot_limited_transport(kot_ctx *ctx, const kot_convex *f, kot_mat limits, kot_side side,
                               kot_mat points, double *values, const kot_mat *images);

#endif
