/* The potentials of a convex function on the samples, and how much of their value is noise. */
#ifndef KOT_CONVEX_COST_DUAL_H
#define KOT_CONVEX_COST_DUAL_H

#include "estimators/convex/stacking/stack.h"

/* Arrays are by kot_side. The context owns the memory. */
typedef struct {
  double *values[2], means[2];
} kot_duals;

/* The potentials of f with limits, on whitened clouds. The guesses of y's preimages are improved.
 */
kot_code kot_find_duals(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses, kot_mat limits,
                        const kot_convex *f, kot_duals *duals);

/* From the shape's part of the potentials at each row, in the data's units: the bias of its value,
 * and the standard error of that part, as held-out rows see it.
 *
 * Fitting the noise of n rows raises the value on them by about b / n, and lowers that on other
 * rows by as much. So a fold that fits m rows falls short by b / m, and the bias is m / (m + n) of
 * the gap between the two values on the held-out rows. Where held-out rows have shrunk the fit as
 * far as pays, that leaves in as much noise as makes up for the cost that it has not learned.
 * Where it is shrunk less, the rest of the noise counts as bias too. */
kot_code kot_optimism(kot_ctx *ctx, const kot_stack *stack, double *const shapes[2],
                      kot_value *bias);

#endif
