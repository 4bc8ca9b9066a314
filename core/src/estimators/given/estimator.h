/* Transport given covariates. docs/covariates.md has the method. The context owns the memory. */
#ifndef KOT_GIVEN_ESTIMATOR_H
#define KOT_GIVEN_ESTIMATOR_H

#include "estimators/model/estimate.h"

/* For data with covariates. The result's model is the map's shared part, and its costs are those
 * given the covariates. The second's map is affine at each z. */
kot_code kot_fit_given(kot_ctx *ctx, const kot_data *data, kot_result *result);
kot_code kot_fit_gaussian_given(kot_ctx *ctx, const kot_data *data, kot_result *result);

#endif
