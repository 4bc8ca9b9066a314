/* The convex estimator, which is kot_solve's default: the gradient of a stack of convex functions,
 * weighed on held-out rows and corrected by a kernel solve. */
#ifndef KOT_CONVEX_ESTIMATOR_H
#define KOT_CONVEX_ESTIMATOR_H

#include "estimators/model/estimate.h"

kot_code kot_fit_convex(kot_ctx *ctx, const kot_data *data, kot_result *result);
/* Only its held-out choice. */
kot_code kot_tune_convex(kot_ctx *ctx, const kot_data *data, kot_result *result);

#endif
