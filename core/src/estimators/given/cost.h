/* The cost given covariates: the mean over x's covariates of the cost at each. */
#ifndef KOT_GIVEN_COST_H
#define KOT_GIVEN_COST_H

#include "estimators/given/panel.h"
#include "estimators/given/transport.h"

typedef struct {
  double value, se, freedom;
} kot_given_value;

/* E u + E v on the panel's rows. v's mean at x's covariates is its regression on them, plus the
 * weighted mean of its residuals, so it is right if either the regression or the weights are. */
kot_code kot_value_at_source(kot_ctx *ctx, const kot_panel *panel, const kot_given_map *map,
                             kot_given_value *value);

#endif
