/* Which estimator a call runs. */
#ifndef KOT_CHOICE_ESTIMATORS_H
#define KOT_CHOICE_ESTIMATORS_H

#include "estimators/model/estimate.h"

kot_estimator_function kot_estimator_for(kot_estimator estimator);

/* Only the held-out choice of kot_solve: it gives the settings, the tuning and the scores. */
kot_code kot_tune_kernel(kot_ctx *ctx, const kot_data *data, kot_result *result);

#endif
