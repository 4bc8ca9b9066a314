#include "solvers/problem/scaled.h"

#include "solvers/problem/start.h"
#include "support/triangular.h"

#include <math.h>

void kot_scale_constraint(const kot_run *run, kot_mat l, kot_mat b) {
  kot_tiled_zero_upper(run->ctx, l);
  kot_tiled_copy(run->ctx, run->problem->phi, b);
  kot_tiled_solve(run->ctx, KOT_LEFT, l, KOT_PLAIN, kot_stair(b, KOT_PLAIN));
}

kot_code kot_scaled_start(const kot_run *run, kot_mat square, double *gamma, kot_mat b) {
  TRY(kot_interior_start(run, b, square, gamma));
  kot_scale_constraint(run, square, b);
  return run->ctx->code;
}

double kot_covering_mu(const kot_problem *problem, kot_mat b, const double *gamma, double multiple,
                       double *gradient, double *diagonal) {
  size_t n = b.cols;
  kot_gradient(problem, gamma, gradient);
  kot_stair_dots(b, b, diagonal);
  double slack = kot_norm(n, gradient) + problem->unit * sqrt((double)n);
  return multiple * slack / kot_norm(n, diagonal);
}

/* T is never carried along, since B = T Phi gives it back. Factoring S afresh would not: where K is
 * singular, rounding moves the factor too far. */
void kot_unscale_multiplier(const kot_run *run, kot_mat triangle, kot_mat scratch, kot_mat x) {
  kot_ctx *ctx = run->ctx;
  kot_factor t = kot_stair(triangle, KOT_PLAIN);
  kot_tiled_solve(ctx, KOT_RIGHT, kot_stair_triangle(run->problem->phi), KOT_PLAIN, t);
  kot_tiled_mirror_lower(ctx, x);
  kot_congruence(ctx, triangle, scratch, x);
  kot_tiled_mirror_lower(ctx, x);
}

double kot_scaled_residual(const kot_run *run, kot_residual *residual, kot_mat b, kot_pair w) {
  kot_mat triangle = residual->spectrum.vectors;
  kot_tiled_copy(run->ctx, kot_stair_triangle(b), triangle);
  kot_unscale_multiplier(run, triangle, residual->value.x, w.x);
  return kot_residual_norm(residual, w);
}
