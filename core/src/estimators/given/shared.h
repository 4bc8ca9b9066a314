/* Fits the parts of a map that no sum over columns can follow, with the default estimator, to what
 * the form leaves: one for all rows, and one for each level of a factor that still differs. The
 * context owns the memory. */
#ifndef KOT_GIVEN_SHARED_H
#define KOT_GIVEN_SHARED_H

#include "estimators/cost/interval.h"
#include "estimators/given/start.h"
#include "estimators/given/transport.h"

typedef struct {
  double cost, error[KOT_COST_ERROR_SIZE];
} kot_given_cost;

/* `joined` has the rows of the fit's panel. Adds the parts to `map`, which has the fit's form, and
 * what they find to `cost`. `result` gets the fit to all rows; without `bent`, a Gaussian one that
 * the map does not use. */
kot_code kot_fit_shared_parts(kot_ctx *ctx, const kot_form_fit *fit, const kot_data *joined,
                              bool bent, kot_given_map *map, kot_given_cost *cost,
                              kot_result *result);

#endif
