/* The convex estimator's cost, its error and its bounds. docs/inference.md has the method. */
#ifndef KOT_CONVEX_COST_ESTIMATE_H
#define KOT_CONVEX_COST_ESTIMATE_H

#include "estimators/convex/cost/dual.h"
#include "estimators/convex/parts/components.h"

/* For f in the whitening of the stack's whole rows, with its potentials on `whitened`, which are
 * the leading components' clouds in that whitening. */
kot_code kot_estimate_cost(kot_ctx *ctx, const kot_data *data, const kot_components *leading,
                           const kot_stack *stack, const kot_cloud whitened[2], const kot_convex *f,
                           const kot_duals *duals, kot_result *result);

#endif
