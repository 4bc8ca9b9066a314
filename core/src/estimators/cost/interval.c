#include "estimators/cost/interval.h"

#include "support/quantiles.h"

#include <math.h>

double kot_cost_se(double cost, const double error[KOT_COST_ERROR_SIZE]) {
  return hypot(error[KOT_COST_NULL_SE], sqrt(error[KOT_COST_VARIANCE_RATE]) * sqrt(fmax(cost, 0)));
}

/* The estimate is skewed upwards, as a square is. So this limit is taken on the scale that steadies
 * its variance, which is nearly that of w2. */
static double lower_limit(double centre, const double error[KOT_COST_ERROR_SIZE], double quantile) {
  double se = kot_cost_se(centre, error);
  double lean = quantile * error[KOT_COST_VARIANCE_RATE] / 2;
  return se >= lean ? fmax(centre - quantile * (se - lean / 2), 0) : 0;
}

/* A sample that misses a long tail has a low cost, and also looks too certain. So this limit lies
 * `quantile` of its own standard errors above the centre, as in Wilson's interval for a share. */
static double upper_limit(double centre, const double error[KOT_COST_ERROR_SIZE], double quantile) {
  if (!isfinite(centre))
    return centre;
  double lean = kot_square(quantile) * error[KOT_COST_VARIANCE_RATE] / 2;
  return fmax(centre, 0) + lean + hypot(lean, quantile * kot_cost_se(centre, error));
}

kot_interval kot_cost_limits(double cost, const double error[KOT_COST_ERROR_SIZE], double level) {
  double quantile = kot_student_quantile((1 + level) / 2, error[KOT_COST_FREEDOM]);
  return (kot_interval){lower_limit(cost - error[KOT_COST_ROOM_BELOW], error, quantile),
                        upper_limit(cost + error[KOT_COST_ROOM_ABOVE], error, quantile)};
}

kot_code kot_report_cost(kot_ctx *ctx, double cost, const double error[KOT_COST_ERROR_SIZE],
                         kot_result *result) {
  double *kept = kot_new_vector(ctx, KOT_COST_ERROR_SIZE);
  TRY(ctx->code);
  kot_copy_vector(KOT_COST_ERROR_SIZE, error, kept);
  result->cost = cost;
  result->cost_se = kot_cost_se(cost, error);
  result->model.cost_error = (kot_vector){kept, KOT_COST_ERROR_SIZE};
  return KOT_OK;
}
