/* The cost given covariates: the mean over x's covariates of the cost at each. */
#ifndef KOT_GIVEN_COST_H
#define KOT_GIVEN_COST_H

#include "estimators/given/panel.h"
#include "estimators/given/transport.h"

typedef struct {
  double value, se, freedom;
} kot_given_value;

/* E u + E v on the panel's rows. v's mean at x's covariates is its regression on them, plus the
 * weighted mean of its residuals, so it is right if either the regression or the weights are.
 * With `pooled`, it is the mean of the values at x's covariates and at y's. */
kot_code kot_given_value_of(kot_ctx *ctx, const kot_panel *panel, const kot_given_map *map,
                            bool pooled, kot_given_value *value);

#endif
