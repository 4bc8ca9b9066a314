#include "estimators/resampling/margins.h"

#include <math.h>

/* Two halves are independent, each with about twice the full estimate's variance, so half their
 * difference has that variance itself. A cost's square may overflow or vanish. */
static double error_from_halves(kot_mat halves) {
  double norm = 0;
  for (size_t k = 0; k < halves.rows; k++)
    norm = hypot(norm, AT(halves, k, 0) - AT(halves, k, 1));
  return norm / sqrt((double)halves.rows) / 2;
}

/* A cost is a squared distance, so a low estimate also looks too certain. Each limit is therefore
 * `quantile` of its own standard errors from the centre:
 *   (limit - centre)^2 = quantile^2 error^2 (1 + (limit - centre) / cost)
 * An estimate under its own error says no more about the mean than that it is small. */
kot_interval kot_score_margins(double cost, double error, double quantile) {
  double lean = error > 0 ? quantile * (error / fmax(cost, error)) / 2 : 0;
  return (kot_interval){quantile * error * (lean - hypot(lean, 1)),
                        quantile * error * (lean + hypot(lean, 1))};
}

kot_interval kot_halved_limits(kot_halved_cost estimate, double quantile, bool stretch) {
  kot_mat halves = estimate.halves;
  double shift = 0;
  for (size_t k = 0; k < halves.rows; k++)
    shift += ((AT(halves, k, 0) + AT(halves, k, 1)) / 2 - estimate.cost) / (double)halves.rows;
  double unbiased = estimate.cost - shift / (exp2(estimate.rate) - 1);
  double other = stretch ? estimate.cost : unbiased;
  kot_interval margins = kot_score_margins(estimate.cost, error_from_halves(halves), quantile);
  return (kot_interval){fmax(fmin(unbiased, other) + margins.low, 0),
                        fmax(fmax(unbiased, other) + margins.high, 0)};
}
