#include "estimators/convex/cost/plan.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/cost/coupling.h"
#include "estimators/validation/deal.h"
#include "estimators/validation/loop.h"

#include <math.h>

/* Few halvings would know the plan's error badly. */
enum { FEWEST_HALVINGS = 4 };

/* The share of the variance on points that were seen more than once. By Good and Turing, that
 * estimates the law's share on the points seen at all. */
static kot_code repeated_share(kot_ctx *ctx, kot_cloud cloud, double *share) {
  kot_arena mark = ctx->scratch;
  size_t *ties = kot_new_indices(ctx, cloud.points.rows);
  kot_mat mean = kot_new_matrix(ctx, 1, cloud.points.cols);
  kot_cloud distinct;
  TRY(kot_merge_rows(ctx, cloud, ties, &distinct));
  kot_cloud_mean(distinct, mean.data);
  double variances[2] = {0, 0};
  for (size_t i = 0; i < distinct.points.rows; i++)
    variances[ties[i] > 1 || distinct.weights[i] * cloud.observations > 1.5] +=
        distinct.weights[i] * kot_row_distance2(distinct.points, i, mean, 0);
  *share = variances[0] > 0 ? variances[1] / (variances[0] + variances[1]) : 1;
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Plans between halves of the samples give their mean cost, and the error of the whole plan's: two
 * halves are independent, each with twice its variance. */
static kot_code halve_plan(kot_ctx *ctx, const kot_data *data, size_t cell_rows, double cost,
                           kot_value *halved) {
  double rows = (double)kot_max(data->clouds[0].points.rows, data->clouds[1].points.rows);
  int halvings = (int)fmax(kot_halvings(rows), FEWEST_HALVINGS);
  *halved = (kot_value){0, 0};
  for (int seed = 1; seed <= halvings; seed++) {
    kot_arena mark = ctx->scratch;
    kot_cloud halves[2][2];
    double costs[2] = {cost, cost};
    bool possible = false;
    TRY(kot_halve(ctx, data, seed, halves, &possible));
    for (size_t k = 0; possible && k < 2; k++)
      TRY(kot_coupled_cost(ctx, (kot_cloud[]){halves[0][k], halves[1][k]}, NULL, cell_rows,
                           &costs[k]));
    halved->mean += (costs[0] + costs[1]) / (2 * halvings);
    halved->se = hypot(halved->se, (costs[0] - costs[1]) / (2 * sqrt(halvings)));
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

kot_code kot_measure_plan(kot_ctx *ctx, const kot_data *data, const kot_convex *f, double unit,
                          kot_plan_cost *plan) {
  bool histograms = data->rows[KOT_SIDE_X] == KOT_ROWS_HISTOGRAM;
  double shares[2] = {1, 1};
  for (size_t side = 0; !histograms && side < 2; side++)
    TRY(repeated_share(ctx, data->clouds[side], &shares[side]));
  double tied =
      fmax(fmin((fmin(shares[0], shares[1]) - TIED_FROM) / (TIED_FULLY - TIED_FROM), 1), 0);
  bool line = data->clouds->points.cols == 1; /* on which cells lose nothing */
  size_t cell_rows = tied > 0 && !line ? TIED_CELL_ROWS : CELL_ROWS;
  double cost = 0;
  TRY(kot_coupled_cost(ctx, data->clouds, f, cell_rows, &cost));
  *plan = (kot_plan_cost){unit * cost, .weight = line && !histograms ? 0 : tied};
  if (histograms || plan->weight == 0)
    return KOT_OK;
  /* On tied values the bias falls as one over the root of the rows. */
  kot_value halved;
  TRY(halve_plan(ctx, data, cell_rows, cost, &halved));
  plan->bias = unit * fmax(halved.mean - cost, 0) / (sqrt(2) - 1);
  plan->se = unit * halved.se;
  return KOT_OK;
}
