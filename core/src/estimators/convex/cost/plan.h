/* What a plan between the samples says of the cost. In many dimensions it is only an upper bound.
 * But on a line it is as good as any estimate; and on tied values it sees that moving a share of
 * one to the next costs in proportion to that share, which no smooth potential does. */
#ifndef KOT_CONVEX_COST_PLAN_H
#define KOT_CONVEX_COST_PLAN_H

#include "estimators/model/estimate.h"
#include "kernels/convex/convex.h"

typedef struct {
  double cost;
  double weight;   /* of the plan in the estimate, from 0 to 1 */
  double bias, se; /* where that is not 0 */
} kot_plan_cost;

/* For whitened data, and a potential between them. Costs are multiplied by `unit`. */
kot_code kot_measure_plan(kot_ctx *ctx, const kot_data *data, const kot_convex *f, double unit,
                          kot_plan_cost *plan);

#endif
