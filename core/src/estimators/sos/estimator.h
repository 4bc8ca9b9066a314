/* The kernel sum-of-squares estimator of Vacher et al., with one radial kernel on whole points. */
#ifndef KOT_SOS_ESTIMATOR_H
#define KOT_SOS_ESTIMATOR_H

#include "estimators/model/estimate.h"

kot_code kot_fit_sos(kot_ctx *ctx, const kot_data *data, kot_result *result);
/* Only its search, which runs even if nothing is left open. */
kot_code kot_tune_sos(kot_ctx *ctx, const kot_data *data, kot_result *result);

#endif
