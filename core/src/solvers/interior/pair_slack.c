#include "solvers/interior/pair_slack.h"

#include "support/cholesky.h"
#include "support/triangular.h"

#include <float.h>

/* Under this ratio of Phi's pivots, K^-1 would never be accurate enough to be worth forming. */
static const double LEAST_PIVOT_RATIO = 1e-3;
/* The error that is allowed in the last S, in the coordinates where that is the identity. */
static const double PAIR_SLACK_ERROR = 1e-2;

void kot_open_pair_slack(kot_ctx *ctx, const kot_problem *problem, kot_mat scratch, kot_mat *base) {
  kot_mat phi = problem->phi;
  if (phi.rows < phi.cols ||
      !(AT(phi, 0, 0) > LEAST_PIVOT_RATIO * AT(phi, phi.rows - 1, phi.cols - 1))) {
    *base = (kot_mat){0};
    return;
  }
  kot_tiled_zero_upper(ctx, scratch);
  kot_invert_triangle(ctx, phi, scratch);
  kot_tiled_update(ctx, problem->lambda1, kot_stair(scratch, KOT_PLAIN),
                   kot_stair(scratch, KOT_TRANSPOSED), KOT_LOWER, 0, *base);
}

bool kot_pair_slack_is_accurate(kot_mat base, const double *gram_diagonal, double fall) {
  double error = 0;
  for (size_t k = 0; k < base.rows; k++)
    error += DBL_EPSILON * AT(base, k, k) * gram_diagonal[k];
  return error * fall < PAIR_SLACK_ERROR;
}

bool kot_factor_pair_slack(kot_ctx *ctx, kot_mat base, const double *gamma, double length,
                           const double *direction, kot_mat c) {
  kot_tiled_combine(ctx, KOT_LOWER, 1, base, 0, c);
  for (size_t k = 0; k < c.rows; k++)
    AT(c, k, k) += gamma[k] + length * direction[k];
  return kot_tiled_cholesky(ctx, c);
}
