/* Decides which functions of the covariates a fit may use, and how the samples differ in them. The
 * context owns the memory. */
#ifndef KOT_GIVEN_DESIGN_H
#define KOT_GIVEN_DESIGN_H

#include "estimators/given/panel.h"

/* Arrays are by kot_side, with a row for each of the data's. A factor's levels count from 1. */
typedef struct {
  kot_mat values[2];
  const double *levels; /* of each covariate: how many, or 0 for a number */
  bool pooled;          /* the cost is a mean over both samples' covariates */
} kot_covariates;

/* Makes the plan, and the joined clouds in random order. */
kot_code kot_design_panels(kot_ctx *ctx, const kot_data *data, const kot_covariates *covariates,
                           int seed, kot_panel_plan *plan, kot_cloud joined[2]);

#endif
