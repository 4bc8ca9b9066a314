#include "estimators/cost/interval.h"

#include "support/quantiles.h"

#include <math.h>

double kot_cost_se(double cost, const double error[KOT_COST_ERROR_SIZE]) {
  return hypot(error[KOT_COST_NULL_SE], sqrt(error[KOT_COST_VARIANCE_RATE]) * sqrt(fmax(cost, 0)));
}

/* A low estimate also looks too certain. So a limit lies `quantile` of its own standard errors from
 * the centre, as in Wilson's interval for a share. `sign` says on which side. */
static double score_limit(double centre, const double error[KOT_COST_ERROR_SIZE], double quantile,
                          double sign) {
  if (!isfinite(centre))
    return centre;
  double lean = kot_square(quantile) * error[KOT_COST_VARIANCE_RATE] / 2;
  return fmax(centre, 0) + lean + sign * hypot(lean, quantile * kot_cost_se(centre, error));
}

kot_interval kot_cost_limits(double cost, const double error[KOT_COST_ERROR_SIZE], double level) {
  double quantile = kot_student_quantile((1 + level) / 2, error[KOT_COST_FREEDOM]);
  return (kot_interval){
      fmax(score_limit(cost - error[KOT_COST_ROOM_BELOW], error, quantile, -1), 0),
      score_limit(cost + error[KOT_COST_ROOM_ABOVE], error, quantile, 1)};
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
