/* The debiased potential is u_xy - u_xx, where u_xx is that of the entropic plan from x to itself.
 * Its map is T_xy + id - T_xx, and the means of the two sides' sum to the Sinkhorn divergence. */
#include "estimators/baselines/entropic.h"

#include <float.h>
#include <math.h>

/* The rounding error of a dual, in units of epsilon. */
static const double SELF_ROUNDING = 1e3 * DBL_EPSILON;

/* The plan from a side's sample to itself, as far as evaluation reads it. */
static kot_fit self_plan(const kot_fit *fit, kot_side side) {
  bool x = side == KOT_SIDE_X;
  kot_fit self = *fit;
  self.x = self.y = x ? fit->x : fit->y;
  self.model.centre_x = self.model.centre_y = x ? fit->model.centre_x : fit->model.centre_y;
  self.model.dual_x = self.model.dual_y = x ? fit->model.self_x : fit->model.self_y;
  return self;
}

/* The dual is its own soft c-transform. Averaging the two about halves the error at each step,
 * whatever epsilon. */
kot_code kot_add_self_dual(kot_ctx *ctx, kot_side side, kot_fit *draft) {
  kot_sample sample = side == KOT_SIDE_X ? draft->x : draft->y;
  size_t n = sample.points.rows;
  double *dual = kot_new_vector(ctx, n);
  double *change = kot_new_vector(ctx, n);
  TRY(ctx->code);
  *(side == KOT_SIDE_X ? &draft->model.self_x : &draft->model.self_y) = (kot_vector){dual, n};
  const kot_fit self = self_plan(draft, side);
  const kot_options *settings = &draft->settings;
  double error = INFINITY;
  double tol = fmax(settings->tol, SELF_ROUNDING);
  for (int step = 0;
       error > tol && step < settings->max_iter && (step == 0 || !kot_out_of_time(ctx)); step++) {
    TRY(kot_extend_duals(ctx, &self, side, kot_borrow(sample.points), change, NULL));
    kot_axpy(n, -1, dual, change);
    kot_axpy(n, 0.5, change, dual);
    error = 0;
    for (size_t i = 0; i < n; i++)
      error += sample.weights.data[i] * fabs(change[i]) * 2 / settings->epsilon;
  }
  draft->cost -= kot_dot(n, sample.weights.data, dual);
  draft->infeasibility = fmax(draft->infeasibility, error);
  if (error > tol && draft->status == KOT_STATUS_CONVERGED)
    draft->status = kot_out_of_time(ctx) ? KOT_STATUS_MAX_TIME : KOT_STATUS_MAX_ITER;
  return KOT_OK;
}

kot_code kot_evaluate_baseline(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                               double *potentials, kot_mat *images) {
  TRY(kot_extend_duals(ctx, fit, side, points, potentials, images));
  if (fit->estimator != KOT_ESTIMATOR_ENTROPIC || !fit->settings.debias)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  const kot_fit self = self_plan(fit, side);
  double *own = kot_new_vector(ctx, points.rows);
  kot_mat blurred = kot_new_matrix(ctx, images ? points.rows : 0, points.cols);
  TRY(ctx->code);
  TRY(kot_extend_duals(ctx, &self, side, points, own, images ? &blurred : NULL));
  if (potentials)
    kot_axpy(points.rows, -1, own, potentials);
  if (images) {
    kot_add(-1, points, blurred);
    kot_add(-1, blurred, *images);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
