/* Transport given covariates. docs/covariates.md has the method. The context owns the memory. */
#ifndef KOT_GIVEN_ESTIMATOR_H
#define KOT_GIVEN_ESTIMATOR_H

#include "estimators/given/design.h"
#include "estimators/given/transport.h"

/* For KOT_ESTIMATOR_KERNEL or KOT_ESTIMATOR_GAUSSIAN. The result's model is the map's shared part, and
 * its costs are those given the covariates. `variation` gets a new array, one entry a covariate. */
kot_code kot_fit_given(kot_ctx *ctx, kot_estimator estimator, const kot_data *data,
                       const kot_covariates *covariates, kot_result *result, kot_given_map *map,
                       double **variation);

#endif
