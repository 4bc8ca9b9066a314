/* The entropic plan does not change when either sample is shifted, so it is found for the centred
 * samples, in units of sqrt(mean(C)). The stored duals are those of the centred samples too. */
#include "baseline/baseline.h"

#include "baseline/sinkhorn.h"
#include "support/blas.h"

#include <float.h>
#include <math.h>

/* OTT's share of mean(C) or sd(C). */
static const double EPSILON_SHARE = 0.05;
/* Newton's last step costs little, so the default asks for more digits than anyone reads. */
static const double ENTROPIC_TOL = 1e-8;
enum { ENTROPIC_MAX_ITER = 1000 };
/* In units of mean(C). Past these the plan no longer changes, and logits could overflow. */
static const double LEAST_EPSILON = 1e-200, GREATEST_EPSILON = 1e200;

/* Of the mean weight. Lighter rows are solved for at this weight, which no tolerance can tell from
 * theirs: a step moves a potential by only about epsilon times the log of a ratio of weights. */
static const double LEAST_WEIGHT = 1e-14;

typedef struct {
  kot_cloud cloud; /* centred, and then scaled */
  double *centre;
  double *norms2; /* of the cloud's rows */
} centred_side;

static void measure_rows(centred_side *side) {
  kot_mat points = side->cloud.points;
  kot_set(kot_view(side->norms2, points.rows, 1), 0);
  for (size_t k = 0; k < points.cols; k++)
    for (size_t i = 0; i < points.rows; i++)
      side->norms2[i] += kot_square(AT(points, i, k));
}

static double mean_norm2(const centred_side *side) {
  return kot_dot(side->cloud.points.rows, side->cloud.weights, side->norms2);
}

static kot_code centre_side(kot_ctx *ctx, kot_cloud from, centred_side *side) {
  kot_mat points = kot_new_matrix(ctx, from.points.rows, from.points.cols);
  *side = (centred_side){.cloud = {points, from.weights, from.observations}};
  side->centre = kot_new_vector(ctx, points.cols);
  side->norms2 = kot_new_vector(ctx, points.rows);
  TRY(ctx->code);
  kot_cloud_mean(from, side->centre);
  for (size_t k = 0; k < points.cols; k++)
    for (size_t i = 0; i < points.rows; i++)
      AT(points, i, k) = AT(from.points, i, k) - side->centre[k];
  measure_rows(side);
  return KOT_OK;
}

/* The variance over a side of |p|^2 + 2 p'(own centre - other centre), and its covariance matrix.
 */
static kot_code side_moments(kot_ctx *ctx, const centred_side *side, const centred_side *other,
                             double unit, double *variance, kot_mat *covariance) {
  kot_mat points = side->cloud.points;
  *covariance = kot_new_matrix(ctx, points.cols, points.cols);
  kot_arena mark = ctx->scratch;
  kot_mat weighted = kot_new_matrix(ctx, points.rows, points.cols);
  TRY(ctx->code);
  double mean = mean_norm2(side);
  for (size_t i = 0; i < points.rows; i++) {
    double deviation = side->norms2[i] - mean;
    for (size_t k = 0; k < points.cols; k++) {
      deviation += 2 * AT(points, i, k) * ((side->centre[k] - other->centre[k]) / unit);
      AT(weighted, i, k) = sqrt(side->cloud.weights[i]) * AT(points, i, k);
    }
    *variance += side->cloud.weights[i] * kot_square(deviation);
  }
  kot_syrk(1, weighted, KOT_TRANSPOSED, 0, *covariance);
  kot_mirror_lower(*covariance);
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

/* C is a constant, plus a term for each side, less 2 p'q, and the three are uncorrelated. */
static kot_code cost_deviation(kot_ctx *ctx, const centred_side *x, const centred_side *y,
                               double unit, double *deviation) {
  kot_arena mark = ctx->scratch;
  double variance = 0;
  kot_mat covariance_x;
  kot_mat covariance_y;
  TRY(side_moments(ctx, x, y, unit, &variance, &covariance_x));
  TRY(side_moments(ctx, y, x, unit, &variance, &covariance_y));
  *deviation = sqrt(fmax(variance + 4 * kot_inner(covariance_x, covariance_y), 0));
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code resolve_entropic_settings(kot_ctx *ctx, const centred_side *x,
                                          const centred_side *y, double unit,
                                          kot_options *settings) {
  if (settings->tol == KOT_AUTO)
    settings->tol = ENTROPIC_TOL;
  if (settings->max_iter == KOT_AUTO)
    settings->max_iter = ENTROPIC_MAX_ITER;
  if (settings->epsilon != KOT_AUTO)
    return KOT_OK;
  double size = 1;
  if (settings->epsilon_rule == KOT_EPSILON_SD)
    TRY(cost_deviation(ctx, x, y, unit, &size));
  /* When C is constant, every epsilon gives the same plan. */
  settings->epsilon = fmax(EPSILON_SHARE * (size > 0 ? size : 1) * unit * unit, DBL_MIN);
  return KOT_OK;
}

/* Turns a convex potential into the dual (|p|^2 / 2 - potential + shift) unit^2. */
static kot_vector keep_dual(kot_ctx *ctx, kot_fit *fit, const centred_side *side, double *potential,
                            double shift, double unit) {
  size_t n = side->cloud.points.rows;
  for (size_t i = 0; i < n; i++)
    potential[i] = (side->norms2[i] / 2 - potential[i] + shift) * unit * unit;
  return kot_keep_vector(ctx, fit, potential, n);
}

static double mean_dual(const centred_side *side, const double *potential) {
  return mean_norm2(side) / 2 - kot_dot(side->cloud.points.rows, side->cloud.weights, potential);
}

static kot_code with_floored_weights(kot_ctx *ctx, kot_cloud cloud, kot_cloud *floored) {
  size_t n = cloud.points.rows;
  *floored = (kot_cloud){cloud.points, kot_new_vector(ctx, n), cloud.observations};
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    floored->weights[i] = fmax(cloud.weights[i], LEAST_WEIGHT / (double)n);
  return KOT_OK;
}

/* Fills in the fit for the centred samples. The unknowns sit on q. */
static kot_code solve_centred(kot_ctx *ctx, const centred_side *p, const centred_side *q,
                              double unit, kot_fit *fit, kot_vector *dual_p, kot_vector *dual_q) {
  double epsilon = fmin(fmax(fit->settings.epsilon / unit / unit, LEAST_EPSILON), GREATEST_EPSILON);
  kot_softplan plan;
  kot_balance balance;
  kot_cloud rows;
  kot_cloud columns;
  TRY(with_floored_weights(ctx, p->cloud, &rows));
  TRY(with_floored_weights(ctx, q->cloud, &columns));
  TRY(kot_softplan_open(ctx, rows, columns, KOT_SOFTPLAN_CACHE, &plan));
  TRY(kot_sinkhorn(ctx, &plan, epsilon / 2, fit->settings.tol, fit->settings.max_iter, &balance));
  double cost = (mean_norm2(p) + mean_norm2(q)) / 2 - plan.correlation;
  /* At convergence, psi in place of |q|^2 / 2 also takes back what the last error in the column
   * sums costs, which a light, far point would magnify. */
  for (size_t j = 0; j < q->cloud.points.rows; j++)
    cost += (plan.column_sums[j] - columns.weights[j]) *
            (balance.status == KOT_STATUS_CONVERGED ? balance.psi[j] : q->norms2[j] / 2);
  fit->cost = fmax(cost, 0) * unit * unit;
  fit->status = balance.status;
  fit->iterations = balance.iterations;
  fit->gap = balance.gap;
  fit->infeasibility = balance.infeasibility;
  double shift = (mean_dual(q, balance.psi) - mean_dual(p, plan.phi)) / 2;
  *dual_p = keep_dual(ctx, fit, p, plan.phi, shift, unit);
  *dual_q = keep_dual(ctx, fit, q, balance.psi, -shift, unit);
  return ctx->code;
}

kot_code kot_fit_entropic(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit) {
  size_t d = x.points.cols;
  TRY(kot_require_memory(ctx, 2 * (double)(x.points.rows + y.points.rows) * (double)(d + 2),
                         "the entropic plan between `x` and `y`"));
  centred_side sides[2];
  TRY(centre_side(ctx, x, &sides[0]));
  TRY(centre_side(ctx, y, &sides[1]));
  double offset2 =
      kot_row_distance2(kot_view(sides[0].centre, 1, d), 0, kot_view(sides[1].centre, 1, d), 0);
  double mean_cost = offset2 + mean_norm2(&sides[0]) + mean_norm2(&sides[1]);
  double unit = mean_cost > 0 ? sqrt(mean_cost) : 1;
  for (size_t k = 0; k < 2; k++) {
    kot_scale(sides[k].cloud.points, 1 / unit);
    measure_rows(&sides[k]);
  }
  TRY(resolve_entropic_settings(ctx, &sides[0], &sides[1], unit, &fit->settings));
  kot_model *model = &fit->model;
  TRY(y.points.rows <= x.points.rows
          ? solve_centred(ctx, &sides[0], &sides[1], unit, fit, &model->dual_x, &model->dual_y)
          : solve_centred(ctx, &sides[1], &sides[0], unit, fit, &model->dual_y, &model->dual_x));
  fit->cost += offset2 / 2;
  model->scale = 1;
  model->centre_x = kot_keep_vector(ctx, fit, sides[0].centre, d);
  model->centre_y = kot_keep_vector(ctx, fit, sides[1].centre, d);
  return ctx->code;
}
