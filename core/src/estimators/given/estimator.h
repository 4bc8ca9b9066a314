/* Transport given covariates. docs/covariates.md has the method. The context owns the memory. */
#ifndef KOT_GIVEN_ESTIMATOR_H
#define KOT_GIVEN_ESTIMATOR_H

#include "estimators/given/design.h"
#include "estimators/given/transport.h"

typedef struct {
  kot_given_map map; /* without its shared part */
  /* One entry a covariate: the share of its effects that is kept, and of the rows that it leaves
   * without a match. */
  double *variation, *unmatched;
} kot_given_result;

/* For KOT_ESTIMATOR_KERNEL or KOT_ESTIMATOR_GAUSSIAN. The result's model is the map's shared part,
 * and its costs are those given the covariates. */
kot_code kot_fit_given(kot_ctx *ctx, kot_estimator estimator, const kot_data *data,
                       const kot_covariates *covariates, kot_result *result,
                       kot_given_result *given);

#endif
