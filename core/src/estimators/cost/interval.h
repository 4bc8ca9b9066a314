/* The interval of a debiased cost, which needs no refits. docs/inference.md has the method. */
#ifndef KOT_COST_INTERVAL_H
#define KOT_COST_INTERVAL_H

#include "estimators/model/estimate.h"

/* The entries of model.cost_error. All but the last are in the cost's units. */
enum {
  KOT_COST_VARIANCE_RATE, /* the estimate's variance grows by this times the true cost */
  KOT_COST_NULL_SE,       /* from the square of this, between equal laws */
  KOT_COST_ROOM_BELOW,    /* how far bias may have put the cost above the truth */
  KOT_COST_ROOM_ABOVE,    /* and under it */
  KOT_COST_FREEDOM,       /* the degrees of freedom of the standard errors */
  KOT_COST_ERROR_SIZE
};

/* Limits for the true cost, at least 0, for a level strictly between 0 and 1. */
kot_interval kot_cost_limits(double cost, const double error[KOT_COST_ERROR_SIZE], double level);

double kot_cost_se(double cost, const double error[KOT_COST_ERROR_SIZE]);
/* Writes a result's cost, its standard error, and a copy of `error` that the context owns. */
kot_code kot_report_cost(kot_ctx *ctx, double cost, const double error[KOT_COST_ERROR_SIZE],
                         kot_result *result);

#endif
