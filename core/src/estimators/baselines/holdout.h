/* Chooses the entropic estimator's epsilon on held-out rows. */
#ifndef KOT_BASELINES_HOLDOUT_H
#define KOT_BASELINES_HOLDOUT_H

#include "estimators/model/estimate.h"

/* Sets settings->epsilon, unless there are too few observations. */
kot_code kot_hold_out_epsilon(kot_ctx *ctx, const kot_data *data, kot_options *settings);

#endif
