/* The entropic estimator. */
#ifndef KOT_BASELINES_ENTROPIC_H
#define KOT_BASELINES_ENTROPIC_H

#include "estimators/baselines/plan.h"

kot_code kot_fit_entropic(kot_ctx *ctx, const kot_data *data, kot_result *result);
/* Sets an automatic epsilon by its rule, as that would. */
kot_code kot_choose_epsilon(kot_ctx *ctx, const kot_data *data, kot_options *settings);

#endif
