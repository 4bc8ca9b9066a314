/* The debiased potential is u_xy - u_xx, where u_xx is that of the entropic plan from x to itself.
 * Its map is T_xy + id - T_xx, and the means of the two sides' sum to the Sinkhorn divergence. */
#include "estimators/baselines/baseline.h"

/* The plan from a side's sample to itself, as far as evaluation reads it. */
static kot_fit self_plan(const kot_fit *fit, kot_side side) {
  bool x = side == KOT_SIDE_X;
  kot_fit self = *fit;
  self.x = self.y = x ? fit->x : fit->y;
  self.model.centre_x = self.model.centre_y = x ? fit->model.centre_x : fit->model.centre_y;
  self.model.dual_x = self.model.dual_y = x ? fit->model.self_x : fit->model.self_y;
  return self;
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
