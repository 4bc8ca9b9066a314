/* The dual value of a fitted potential, and how much of it is the noise that was fitted. */
#ifndef KOT_CONVEX_COST_H
#define KOT_CONVEX_COST_H

#include "estimators/convex/stacking/stack.h"

/* E u + E v for the potentials of a tidy f with limits, on whitened clouds. The constant in f is
 * set so that the two means are equal. The guesses of y's preimages are improved. */
kot_code kot_dual_value(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses, kot_mat limits,
                        kot_convex *f, double *value);

/* The bias of that value, in the data's units, for f in the whitening of the stack's whole rows.
 *
 * Fitting the noise of n rows raises the value on them by about b / n, and lowers that on other
 * rows by as much. So a fold that fits m rows falls short by b / m, and the bias is m / (m + n) of
 * the gap between the two values on the held-out rows. */
kot_code kot_optimism(kot_ctx *ctx, const kot_stack *stack, const kot_convex *f, double *bias);

#endif
