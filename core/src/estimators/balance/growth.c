#include "estimators/balance/growth.h"

#include "estimators/baselines/entropic.h"
#include "samples/resample.h"
#include "solvers/sinkhorn/unbalanced.h"

#include <float.h>
#include <math.h>

/* Time is that of this many rows on one side, and all rows on the other. */
enum { MOST_ANCHORS = 4000 };
/* The mean relative change of the plan's rows in an iteration. Each is far under the sampling
 * error: of any sample, and of that many anchors. */
static const double REWEIGHTING_TOL = 1e-6, ANCHORED_TOL = 1e-3;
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
static kot_code choose_epsilon(kot_ctx *ctx, kot_estimator estimator, const kot_data *data,
                               kot_options *settings, double *epsilon) {
  bool entropic = estimator == KOT_ESTIMATOR_ENTROPIC;
  if (entropic && settings->epsilon == KOT_AUTO)
    TRY(kot_choose_epsilon(ctx, data, settings));
  *epsilon =
      fmax(entropic ? settings->epsilon : KOT_EPSILON_SHARE * mean_squared_distance(data->clouds),
           DBL_MIN);
  return KOT_OK;
}

/* Between the clouds, of which side s keeps at most most[s] rows. */
static kot_code solve_unbalanced(kot_ctx *ctx, const kot_cloud clouds[2], const size_t most[2],
                                 int max_iter, kot_unbalanced *problem, kot_status *status) {
  double tolerance = REWEIGHTING_TOL;
  for (size_t side = 0; side < 2; side++) {
    kot_rng rng = kot_rng_stream(1, KOT_STREAM_SHUFFLE);
    TRY(kot_shuffle_cloud(ctx, clouds[side], most[side], true, &rng, &problem->clouds[side]));
    problem->duals[side] = kot_new_vector(ctx, problem->clouds[side].points.rows);
    tolerance = most[side] < clouds[side].points.rows ? ANCHORED_TOL : tolerance;
  }
  TRY(ctx->code);
  for (int iteration = 1;; iteration++) {
    double change = 0;
    TRY(kot_unbalanced_step(ctx, problem, &change));
    if (change <= tolerance)
      return KOT_OK;
    if (iteration >= max_iter || kot_out_of_time(ctx)) {
      *status = iteration >= max_iter ? KOT_STATUS_MAX_ITER : KOT_STATUS_MAX_TIME;
      return KOT_OK;
    }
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

/* `weights` gets one for each row of the sample, which may have more than the cloud. */
static kot_code reweigh_side(kot_ctx *ctx, const kot_unbalanced *problem, kot_side side,
                             kot_sample sample, kot_cloud *cloud, kot_vector *weights) {
  kot_cloud rows = {kot_borrow(sample.points), (double *)sample.weights.data, 0};
  TRY(reweigh_cloud(ctx, problem, side, &rows));
  *weights = (kot_vector){rows.weights, rows.points.rows};
  if (cloud->points.rows < rows.points.rows)
    return reweigh_cloud(ctx, problem, side, cloud);
  cloud->weights = rows.weights;
  return KOT_OK;
}

/* A row's weight holds only in a problem that the row takes part in: elsewhere it could claim, many
 * times over, the mass of a far row that found no partner. So if both clouds are large, each side
 * is weighed in its own problem, against a thinned copy of the other. */
kot_code kot_reweigh(kot_ctx *ctx, kot_estimator estimator, const kot_sample samples[2],
                     kot_data *data, kot_options *settings, kot_reweighting *reweighting,
                     kot_status *status) {
  const kot_cloud given[2] = {data->clouds[0], data->clouds[1]};
  size_t n = given[KOT_SIDE_X].points.rows;
  size_t m = given[KOT_SIDE_Y].points.rows;
  bool thin = kot_min(n, m) > MOST_ANCHORS;
  int max_iter = settings->max_iter > 0 ? settings->max_iter : REWEIGHTING_MAX_ITER;
  double *epsilon = kot_new_vector(ctx, 1);
  TRY(ctx->code);
  TRY(choose_epsilon(ctx, estimator, data, settings, epsilon));
  kot_unbalanced problem = {.epsilon = *epsilon, .balance = settings->balance};
  *status = KOT_STATUS_CONVERGED;
  TRY(solve_unbalanced(ctx, given, (size_t[]){n, thin ? MOST_ANCHORS : m}, max_iter, &problem,
                       status));
  kot_cloud anchors = problem.clouds[KOT_SIDE_Y];
  *reweighting = (kot_reweighting){.epsilon = {epsilon, 1},
                                   .anchors = kot_packed(ctx, anchors.points),
                                   .anchor_weights = {anchors.weights, anchors.points.rows},
                                   .dual = {problem.duals[KOT_SIDE_Y], anchors.points.rows}};
  TRY(reweigh_side(ctx, &problem, KOT_SIDE_X, samples[KOT_SIDE_X], &data->clouds[KOT_SIDE_X],
                   &reweighting->x_weights));
  if (thin)
    TRY(solve_unbalanced(ctx, given, (size_t[]){MOST_ANCHORS, m}, max_iter, &problem, status));
  return reweigh_side(ctx, &problem, KOT_SIDE_Y, samples[KOT_SIDE_Y], &data->clouds[KOT_SIDE_Y],
                      &reweighting->y_weights);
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
