#include "estimators/convex/cost/estimate.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/cost/plan.h"
#include "estimators/cost/columns.h"
#include "estimators/cost/parts.h"

#include <math.h>

static kot_code split_duals(kot_ctx *ctx, const kot_data *data, const kot_components *leading,
                            const kot_stack *stack, const kot_cloud whitened[2],
                            const kot_duals *duals, kot_cost_parts *parts, kot_value *optimism) {
  const kot_whitening *whitening = &kot_whole_rows(stack)->whitening;
  double *shapes[2];
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat points = leading->data.clouds[side].points;
    shapes[side] = kot_new_vector(ctx, points.rows);
    TRY(ctx->code);
    kot_affine_potential(whitening, side, points, whitened[side].points, shapes[side]);
    kot_add_shift_potential(whitening, side, points, -1, shapes[side]);
    kot_axpy(points.rows, kot_square(whitening->scale), duals->values[side], shapes[side]);
  }
  TRY(kot_optimism(ctx, stack, shapes, optimism));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    kot_add_rest_potential(leading, data, side, shapes[side]);
  return kot_measure_parts(ctx, data, &leading->data, shapes, parts);
}

/* A shape's estimate has noise even where the laws differ in no such way, and far more than the
 * location's when a few cells lie apart. So it counts as far as it stands out from its error. That
 * sets in more gently for the columns' costs, whose error can rest on one far row. */
static double shape_worth(double shape, double se, double steepness) {
  return shape > 0 ? shape / (1 + pow(SHAPE_EVIDENCE * se / shape, steepness)) : 0;
}

static void widen_to(double se, double cost, double error[KOT_COST_ERROR_SIZE]) {
  double own = kot_cost_se(cost, error);
  if (se > own)
    error[KOT_COST_NULL_SE] = hypot(error[KOT_COST_NULL_SE], sqrt(se - own) * sqrt(se + own));
}

/* Moves the cost towards a debiased plan's. The interval widens to the plan's own error, and
 * leaves room for its bias, which is rough. */
static void heed_plan(kot_plan_cost plan, double debiased, double *cost,
                      double error[KOT_COST_ERROR_SIZE]) {
  double step = plan.weight * (debiased - *cost);
  *cost += step;
  widen_to(plan.weight * plan.se, *cost, error);
  error[KOT_COST_ROOM_BELOW] += fmin(fmax(step, 0), plan.weight * plan.bias / 2);
  error[KOT_COST_ROOM_ABOVE] =
      fmax(error[KOT_COST_ROOM_ABOVE] - fmax(step, 0), plan.weight * plan.bias / 2);
}

kot_code kot_estimate_cost(kot_ctx *ctx, const kot_data *data, const kot_components *leading,
                           const kot_stack *stack, const kot_cloud whitened[2], const kot_convex *f,
                           const kot_duals *duals, kot_result *result) {
  kot_arena mark = ctx->scratch;
  const kot_whitening *whitening = &kot_whole_rows(stack)->whitening;
  kot_data inner = leading->data;
  kot_cost_parts parts;
  kot_value optimism;
  kot_plan_cost plan;
  kot_column_costs columns = {.shape = 0};
  for (size_t side = 0; side < 2; side++)
    inner.clouds[side] = whitened[side];
  TRY(split_duals(ctx, data, leading, stack, whitened, duals, &parts, &optimism));
  double unit = kot_square(whitening->scale);
  TRY(kot_measure_plan(ctx, &inner, f, unit, &plan));
  if (data->rows[KOT_SIDE_X] != KOT_ROWS_HISTOGRAM)
    TRY(kot_measure_columns(ctx, data, &columns));
  kot_release(ctx, mark);

  double in_sample = parts.location + parts.shape;
  double slack = plan.cost - unit * (duals->means[0] + duals->means[1]);
  bool line = data->clouds->points.cols == 1;
  double shape_se = hypot(fmax(parts.shape_se, optimism.se), parts.shape_null_se);
  double seen = fmax(line ? 0 : parts.shape - optimism.mean, columns.shape - columns.bias);
  double by_columns = shape_worth(columns.shape - columns.bias, columns.null_se, 2);
  double shape = fmax(line ? 0 : shape_worth(parts.shape - optimism.mean, shape_se, 6), by_columns);
  double bias = in_sample - (parts.location - parts.location_bias + shape);
  /* Nothing is taken off samples too small to split, and soon after that all of it is. Nor off
   * samples that are copies of each other under the map: a plan between independent ones has more
   * slack than their bias. On a line any samples are copies under some map, so there it must be the
   * affine one. */
  double few = stack->folds.count ? pow((KOT_FEWEST_SPLIT - 1) / stack->folds.observations, 4) : 1;
  double most = COPIED_SLACK * fmax((line ? plan.cost : slack) + leading->unmatched, 0);
  double taken = (1 - few) * fmin(bias, most);
  double cost = in_sample - taken;
  /* The optimism is right to first order in the columns over the rows. */
  double crowding = (double)f->d / kot_smaller_size(whitened);
  parts.error[KOT_COST_ROOM_BELOW] = fmax(bias - taken, 0) + fmin(4 * crowding, 1) * optimism.mean;
  parts.error[KOT_COST_ROOM_ABOVE] =
      few == 1 ? INFINITY : fmax(seen - shape, 0) + UNLEARNED_SHARE * optimism.mean;
  widen_to(columns.se, cost, parts.error);
  plan.cost = in_sample + slack;
  double least = parts.location + by_columns - (1 - few) * fmin(parts.location_bias, most);
  heed_plan(plan, fmax(plan.cost - (1 - few) * fmin(plan.bias, most), least), &cost, parts.error);
  result->cost = cost;
  if (data->rows[KOT_SIDE_X] != KOT_ROWS_HISTOGRAM) /* whose sizes are unknown */
    TRY(kot_report_cost(ctx, cost, parts.error, result));
  /* The cost lies between the bounds but for noise and rounding. A missing bound stays NaN. */
  double lower = -result->diagnostics.score;
  result->cost_lower = lower > cost ? cost : lower;
  result->cost_upper = fmax(plan.cost + leading->unmatched, cost);
  return KOT_OK;
}
