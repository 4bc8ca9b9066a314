#include "estimators/balance/growth.h"

#include "estimators/baselines/entropic.h"
#include "samples/resample.h"
#include "solvers/sinkhorn/unbalanced.h"

#include <float.h>
#include <math.h>

/* The duals are smooth at the scale of epsilon, so this many rows a side settle them. */
enum { MOST_ANCHORS = 4000 };
/* The relative change of the plan's rows in an iteration: far under any sampling error. */
static const double REWEIGHTING_TOL = 1e-6;
/* Unless the fit has a `max_iter`. The default epsilon takes tens. */
enum { REWEIGHTING_MAX_ITER = 1000 };

static double mean_squared_distance(const kot_cloud clouds[2]) {
  double sum = 0;
  for (size_t c = 0; c < clouds[0].points.cols; c++) {
    double means[2];
    double spreads[2];
    for (size_t side = 0; side < 2; side++)
      kot_column_moments(clouds[side], c, &means[side], &spreads[side]);
    sum += kot_square(means[0] - means[1]) + kot_square(spreads[0]) + kot_square(spreads[1]);
  }
  return sum;
}

/* An entropic fit uses one epsilon for both steps, which makes its plan the unbalanced one. */
static kot_code choose_epsilon(kot_ctx *ctx, const kot_cloud clouds[2], kot_fit *fit,
                               double *epsilon) {
  bool entropic = fit->estimator == KOT_ESTIMATOR_ENTROPIC;
  if (entropic && fit->settings.epsilon == KOT_AUTO)
    TRY(kot_choose_epsilon(
        ctx,
        &(kot_data){{clouds[0], clouds[1]}, .rows = {fit->sampling.x_rows, fit->sampling.y_rows}},
        &fit->settings));
  *epsilon =
      fmax(entropic ? fit->settings.epsilon : KOT_EPSILON_SHARE * mean_squared_distance(clouds),
           DBL_MIN);
  return KOT_OK;
}

static kot_code solve_unbalanced(kot_ctx *ctx, kot_unbalanced *problem, int max_iter,
                                 kot_status *status) {
  for (int iteration = 1;; iteration++) {
    double change = 0;
    TRY(kot_unbalanced_step(ctx, problem, &change));
    *status = change <= REWEIGHTING_TOL ? KOT_STATUS_CONVERGED
              : iteration >= max_iter   ? KOT_STATUS_MAX_ITER
                                        : KOT_STATUS_MAX_TIME;
    if (*status != KOT_STATUS_MAX_TIME || kot_out_of_time(ctx))
      return KOT_OK;
  }
}

static kot_code reweigh_cloud(kot_ctx *ctx, const kot_unbalanced *problem, kot_side side,
                              kot_cloud *cloud) {
  double *weights = kot_new_vector(ctx, cloud->points.rows);
  TRY(ctx->code);
  double mass = 0;
  TRY(kot_unbalanced_marginal(ctx, problem, side, *cloud, weights, &mass));
  cloud->weights = weights;
  return KOT_OK;
}

kot_code kot_reweigh(kot_ctx *ctx, kot_cloud clouds[2], kot_fit *fit, kot_status *status) {
  kot_reweighting *kept = &fit->reweighting;
  kot_unbalanced problem = {.balance = fit->settings.balance};
  TRY(choose_epsilon(ctx, clouds, fit, &problem.epsilon));
  for (size_t side = 0; side < 2; side++) {
    kot_rng rng = kot_rng_stream(1, KOT_STREAM_SHUFFLE);
    TRY(kot_shuffle_cloud(ctx, clouds[side], MOST_ANCHORS, true, &rng, &problem.clouds[side]));
    problem.duals[side] = kot_new_vector(ctx, problem.clouds[side].points.rows);
  }
  TRY(ctx->code);
  int max_iter = fit->settings.max_iter > 0 ? fit->settings.max_iter : REWEIGHTING_MAX_ITER;
  TRY(solve_unbalanced(ctx, &problem, max_iter, status));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_sample sample = side == KOT_SIDE_X ? fit->x : fit->y;
    kot_cloud rows = {kot_borrow(sample.points), (double *)sample.weights.data, 0};
    TRY(reweigh_cloud(ctx, &problem, side, &rows));
    *(side == KOT_SIDE_X ? &kept->x_weights : &kept->y_weights) =
        kot_keep_vector(ctx, fit, rows.weights, rows.points.rows);
    TRY(reweigh_cloud(ctx, &problem, side, &clouds[side]));
  }
  kot_cloud anchors = problem.clouds[KOT_SIDE_Y];
  kept->epsilon = kot_keep_vector(ctx, fit, &problem.epsilon, 1);
  kept->anchors = kot_keep_matrix(ctx, fit, anchors.points);
  kept->anchor_weights = kot_keep_vector(ctx, fit, anchors.weights, anchors.points.rows);
  kept->dual = kot_keep_vector(ctx, fit, problem.duals[KOT_SIDE_Y], anchors.points.rows);
  return ctx->code;
}

/* Each row of y hands all its weight back along the plan, and the growth at p is what p gets for a
 * unit of its own: sum_j b_j exp(f(p) + g_j / balance - C(p, y_j) / epsilon). */
kot_code kot_growth_at(kot_ctx *ctx, const kot_fit *fit, kot_mat points, double *growth) {
  double balance = fit->settings.balance;
  if (balance == 1) {
    kot_set(kot_view(growth, points.rows, 1), 1);
    return KOT_OK;
  }
  const kot_reweighting *kept = &fit->reweighting;
  kot_cloud anchors = {kot_borrow(kept->anchors), (double *)kept->anchor_weights.data, 0};
  double epsilon = kept->epsilon.data[0];
  double *whole_dual = kot_new_vector(ctx, anchors.points.rows);
  double *arriving = kot_new_vector(ctx, points.rows);
  TRY(ctx->code);
  kot_multiply(anchors.points.rows, 1 / balance, kept->dual.data, whole_dual);
  TRY(kot_soft_minimum(ctx, anchors, kept->dual.data, epsilon, points, growth));
  TRY(kot_soft_minimum(ctx, anchors, whole_dual, epsilon, points, arriving));
  for (size_t i = 0; i < points.rows; i++)
    growth[i] = exp(balance * growth[i] - arriving[i]);
  return KOT_OK;
}
