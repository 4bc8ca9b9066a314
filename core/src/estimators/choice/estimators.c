#include "estimators/choice/estimators.h"

#include "estimators/baselines/baseline.h"
#include "estimators/baselines/entropic.h"
#include "estimators/convex/fit/estimator.h"
#include "estimators/gaussian/gaussian.h"
#include "estimators/given/estimator.h"
#include "estimators/sos/estimator.h"

/* The convex estimator, wherever the whitening and the filling pairs are the library's to choose.
 */
static bool asks_for_convex(const kot_options *settings) {
  if (settings->paper)
    return false;
  if (settings->structure != KOT_STRUCTURE_AUTO)
    return settings->structure == KOT_STRUCTURE_LEARNED;
  return settings->precondition == KOT_PRECONDITION_GAUSSIAN && settings->fill == KOT_FILL_AUTO;
}

static kot_code fit_kernel(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  if (data->covariates.levels)
    return kot_fit_given(ctx, data, result);
  return (asks_for_convex(&result->settings) ? kot_fit_convex : kot_fit_sos)(ctx, data, result);
}

static kot_code fit_affine(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  return (data->covariates.levels ? kot_fit_gaussian_given : kot_fit_gaussian)(ctx, data, result);
}

kot_code kot_tune_kernel(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  return (asks_for_convex(&result->settings) ? kot_tune_convex : kot_tune_sos)(ctx, data, result);
}

kot_estimator_function kot_estimator_for(kot_estimator estimator) {
  static const kot_estimator_function FUNCTIONS[] = {fit_kernel, kot_fit_plugin, kot_fit_entropic,
                                                     fit_affine};
  return FUNCTIONS[estimator];
}
