#include "estimators/convex/cost/plan.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/cost/coupling.h"
#include "estimators/validation/deal.h"

#include <math.h>

/* The mass on points that were seen more than once, which by Good and Turing estimates the mass of
 * the points seen at all. */
static kot_code repeated_mass(kot_ctx *ctx, kot_cloud cloud, double *mass, size_t *points) {
  kot_arena mark = ctx->scratch;
  size_t *ties = kot_new_indices(ctx, cloud.points.rows);
  kot_cloud distinct;
  TRY(kot_merge_rows(ctx, cloud, ties, &distinct));
  *mass = 0;
  *points = distinct.points.rows;
  for (size_t i = 0; i < distinct.points.rows; i++)
    if (ties[i] > 1 || distinct.weights[i] * cloud.observations > 1.5)
      *mass += distinct.weights[i];
  kot_release(ctx, mark);
  return KOT_OK;
}

/* The mean cost between two halves of one sample, or else between a half of each. */
static kot_code cost_of_halves(kot_ctx *ctx, const kot_data *data, bool within, int halvings,
                               double *mean) {
  *mean = 0;
  for (int seed = 1; seed <= halvings; seed++) {
    kot_arena mark = ctx->scratch;
    kot_cloud halves[2][2];
    bool halved = false;
    TRY(kot_halve(ctx, data, seed, halves, &halved));
    for (size_t k = 0; halved && k < 2; k++) {
      const kot_cloud across[2] = {halves[0][k], halves[1][k]};
      double cost = 0;
      TRY(kot_coupled_cost(ctx, within ? halves[k] : across, NULL,
                           within ? TIED_CELL_ROWS : CELL_ROWS, &cost));
      *mean += cost / (2 * halvings);
    }
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

kot_code kot_measure_plan(kot_ctx *ctx, const kot_data *data, const kot_convex *f, double unit,
                          kot_plan_cost *plan) {
  double masses[2];
  size_t points[2];
  for (size_t side = 0; side < 2; side++)
    TRY(repeated_mass(ctx, data->clouds[side], &masses[side], &points[side]));
  bool histograms = data->rows[KOT_SIDE_X] == KOT_ROWS_HISTOGRAM;
  double least = histograms ? 1 : fmin(masses[0], masses[1]);
  double tied = fmax(fmin((least - TIED_FROM) / (TIED_FULLY - TIED_FROM), 1), 0);
  double most = (double)kot_max(points[0], points[1]);
  double cost = 0;
  double chance = 0;
  double halved = NAN;
  TRY(kot_coupled_cost(ctx, data->clouds, f, tied > 0 ? TIED_CELL_ROWS : CELL_ROWS, &cost));
  if (tied > 0 && !histograms)
    TRY(cost_of_halves(ctx, data, true, kot_halvings(most), &chance));
  if (tied < 1 && data->clouds->points.cols == 1)
    TRY(cost_of_halves(ctx, data, false, kot_halvings(most), &halved));
  /* With two values the error is about the cost between halves. With more, errors partly cancel. */
  *plan = (kot_plan_cost){unit * cost, tied, unit * chance,
                          unit * chance * pow(2 / fmax(most, 2), 0.25),
                          isnan(halved) ? NAN : unit * fmax(halved - cost, 0)};
  return KOT_OK;
}
