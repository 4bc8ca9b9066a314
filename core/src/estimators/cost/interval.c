#include "estimators/cost/interval.h"

#include "support/quantiles.h"

#include <math.h>

kot_interval kot_cost_limits(double cost, const double error[KOT_COST_ERROR_SIZE], double level) {
  double quantile = kot_student_quantile((1 + level) / 2, error[KOT_COST_FREEDOM]);
  double margin = quantile * hypot(error[KOT_COST_LINEAR_SE], error[KOT_COST_QUADRATIC_SE]);
  return (kot_interval){fmax(cost - margin - error[KOT_COST_ROOM_BELOW], 0),
                        fmax(cost, 0) + margin + error[KOT_COST_ROOM_ABOVE]};
}
