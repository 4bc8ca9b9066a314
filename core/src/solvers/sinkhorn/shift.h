/* Moves a plan from its measured psi to its new one by the changes alone. Their error is only a
 * share of themselves, so after a short step single precision keeps all the digits of a pass in
 * double. */
#ifndef KOT_SINKHORN_SHIFT_H
#define KOT_SINKHORN_SHIFT_H

#include "solvers/sinkhorn/softplan.h"

/* The relative error of shares in single precision at `cached_psi`, once they are carried that far.
 */
double kot_stored_error(const kot_softplan *plan);
/* Does nothing unless the result would have this accuracy. */
kot_code kot_shift_plan(kot_ctx *ctx, kot_softplan *plan, double accuracy, bool *shifted);
/* Lets the next passes read a stored plan as that of the new psi. */
void kot_set_stored_factors(kot_softplan *plan);

#endif
