/* The entropic plan does not change when either sample is shifted, so it is found for the centred
 * samples, in units of sqrt(mean(C)). The stored duals are those of the centred samples too. */
#include "estimators/baselines/plan.h"

#include "solvers/sinkhorn/sinkhorn.h"
#include "solvers/sinkhorn/symmetric.h"
#include "support/blas.h"

#include <float.h>
#include <math.h>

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
  double *dual;   /* at those rows, in the data's units */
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
  side->dual = kot_new_vector(ctx, points.rows);
  side->norms2 = kot_new_vector(ctx, points.rows);
  TRY(ctx->code);
  kot_cloud_mean(from, side->centre);
  for (size_t k = 0; k < points.cols; k++)
    for (size_t i = 0; i < points.rows; i++)
      AT(points, i, k) = AT(from.points, i, k) - side->centre[k];
  measure_rows(side);
  return KOT_OK;
}

/* Adds the variance over a side of |p|^2 + 2 p'(own centre - other centre), and writes its rows
 * times the roots of their weights. */
static void side_moments(const centred_side *side, const centred_side *other, double unit,
                         double *variance, kot_mat weighted) {
  kot_mat points = side->cloud.points;
  double mean = mean_norm2(side);
  for (size_t i = 0; i < points.rows; i++) {
    double deviation = side->norms2[i] - mean;
    for (size_t k = 0; k < points.cols; k++) {
      deviation += 2 * AT(points, i, k) * ((side->centre[k] - other->centre[k]) / unit);
      AT(weighted, i, k) = sqrt(side->cloud.weights[i]) * AT(points, i, k);
    }
    *variance += side->cloud.weights[i] * kot_square(deviation);
  }
}

/* |p q'|^2, which is also the inner product of p'p and q'q: through the smaller matrices. */
static kot_code product_norm2(kot_ctx *ctx, const kot_mat sides[2], double *norm2) {
  size_t d = sides[0].cols;
  bool wide = (double)sides[0].rows * (double)sides[1].rows < kot_square((double)d);
  kot_mat first = kot_new_matrix(ctx, wide ? sides[0].rows : d, wide ? sides[1].rows : d);
  kot_mat second = wide ? first : kot_new_matrix(ctx, d, d);
  TRY(ctx->code);
  if (wide)
    kot_gemm(1, sides[0], KOT_PLAIN, sides[1], KOT_TRANSPOSED, 0, first);
  for (size_t k = 0; !wide && k < 2; k++) {
    kot_syrk(1, sides[k], KOT_TRANSPOSED, 0, k == 0 ? first : second);
    kot_mirror_lower(k == 0 ? first : second);
    TRY(kot_poll(ctx));
  }
  *norm2 = kot_inner(first, second);
  return KOT_OK;
}

/* C is a constant, plus a term for each side, less 2 p'q, and the three are uncorrelated. */
static kot_code cost_deviation(kot_ctx *ctx, const centred_side *x, const centred_side *y,
                               double unit, double *deviation) {
  kot_arena mark = ctx->scratch;
  size_t d = x->cloud.points.cols;
  const kot_mat weighted[2] = {kot_new_matrix(ctx, x->cloud.points.rows, d),
                               kot_new_matrix(ctx, y->cloud.points.rows, d)};
  TRY(ctx->code);
  double variance = 0;
  double coupling = 0;
  side_moments(x, y, unit, &variance, weighted[0]);
  side_moments(y, x, unit, &variance, weighted[1]);
  TRY(product_norm2(ctx, weighted, &coupling));
  *deviation = sqrt(fmax(variance + 4 * coupling, 0));
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code apply_epsilon_rule(kot_ctx *ctx, const centred_side *x, const centred_side *y,
                                   double unit, kot_options *settings) {
  if (settings->epsilon != KOT_AUTO)
    return KOT_OK;
  double size = 1;
  if (settings->epsilon_rule == KOT_EPSILON_SD)
    TRY(cost_deviation(ctx, x, y, unit, &size));
  /* When C is constant, every epsilon gives the same plan. */
  settings->epsilon = fmax(KOT_EPSILON_SHARE * (size > 0 ? size : 1) * unit * unit, DBL_MIN);
  return KOT_OK;
}

/* Turns a convex potential into the dual (|p|^2 / 2 - potential + shift) unit^2. */
static void set_dual(const centred_side *side, const double *potential, double shift, double unit) {
  for (size_t i = 0; i < side->cloud.points.rows; i++)
    side->dual[i] = (side->norms2[i] / 2 - potential[i] + shift) * unit * unit;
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

static kot_balance_goal goal_in_units(const kot_options *settings, double unit) {
  double epsilon = fmin(fmax(settings->epsilon / unit / unit, LEAST_EPSILON), GREATEST_EPSILON);
  return (kot_balance_goal){epsilon / 2, settings->tol, settings->max_iter};
}

/* Scales the side so that `square` becomes 1, and returns the unit. */
static double scale_side(centred_side *side, double square) {
  double unit = square > 0 ? sqrt(square) : 1;
  kot_scale(side->cloud.points, 1 / unit);
  measure_rows(side);
  return unit;
}

/* Fills in the result for the centred samples. The unknowns sit on q. */
static kot_code solve_centred(kot_ctx *ctx, const centred_side *p, const centred_side *q,
                              double unit, kot_result *result) {
  kot_balance balance;
  kot_cloud rows;
  kot_cloud columns;
  TRY(with_floored_weights(ctx, p->cloud, &rows));
  TRY(with_floored_weights(ctx, q->cloud, &columns));
  TRY(kot_sinkhorn(ctx, rows, columns, goal_in_units(&result->settings, unit), KOT_SOFTPLAN_CACHE,
                   &balance));
  double cost = (mean_norm2(p) + mean_norm2(q)) / 2 - balance.correlation;
  /* At convergence, psi in place of |q|^2 / 2 also takes back what the last error in the column
   * sums costs, which a light, far point would magnify. */
  for (size_t j = 0; j < q->cloud.points.rows; j++)
    cost += (balance.column_sums[j] - columns.weights[j]) *
            (balance.status == KOT_STATUS_CONVERGED ? balance.psi[j] : q->norms2[j] / 2);
  result->cost = fmax(cost, 0) * unit * unit;
  result->status = balance.status;
  result->iterations = balance.iterations;
  result->gap = balance.gap;
  result->infeasibility = balance.infeasibility;
  double shift = (mean_dual(q, balance.psi) - mean_dual(p, balance.phi)) / 2;
  set_dual(p, balance.phi, shift, unit);
  set_dual(q, balance.psi, -shift, unit);
  return KOT_OK;
}

/* Both sides in units of sqrt(mean(C)). `offset2` is the squared distance between their centres. */
static kot_code centre_sides(kot_ctx *ctx, const kot_cloud clouds[2], centred_side sides[2],
                             double *offset2, double *unit) {
  size_t d = clouds[0].points.cols;
  TRY(kot_require_memory(
      ctx, 2 * (double)(clouds[0].points.rows + clouds[1].points.rows) * (double)(d + 2),
      "the entropic plan between `x` and `y`"));
  TRY(centre_side(ctx, clouds[0], &sides[0]));
  TRY(centre_side(ctx, clouds[1], &sides[1]));
  *offset2 =
      kot_row_distance2(kot_view(sides[0].centre, 1, d), 0, kot_view(sides[1].centre, 1, d), 0);
  double mean_cost = *offset2 + mean_norm2(&sides[0]) + mean_norm2(&sides[1]);
  *unit = scale_side(&sides[0], mean_cost);
  scale_side(&sides[1], mean_cost);
  return KOT_OK;
}

static kot_code solve_sides(kot_ctx *ctx, const centred_side sides[2], double offset2, double unit,
                            kot_result *result) {
  if (result->settings.tol == KOT_AUTO)
    result->settings.tol = ENTROPIC_TOL;
  if (result->settings.max_iter == KOT_AUTO)
    result->settings.max_iter = ENTROPIC_MAX_ITER;
  TRY(apply_epsilon_rule(ctx, &sides[0], &sides[1], unit, &result->settings));
  size_t smaller = sides[1].cloud.points.rows <= sides[0].cloud.points.rows;
  kot_arena mark = ctx->scratch;
  TRY(solve_centred(ctx, &sides[1 - smaller], &sides[smaller], unit, result));
  kot_release(ctx, mark);
  if (result->settings.debias) { /* the divergence starts from the dual value, entropy and all */
    result->cost = 0;
    for (size_t k = 0; k < 2; k++)
      result->cost += kot_dot(sides[k].cloud.points.rows, sides[k].cloud.weights, sides[k].dual);
  }
  result->cost += offset2 / 2;
  return KOT_OK;
}

kot_code kot_entropic_plan(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                           kot_result *result) {
  size_t n = clouds[0].points.rows;
  size_t m = clouds[1].points.rows;
  size_t d = clouds[0].points.cols;
  centred_side sides[2];
  double offset2 = 0;
  double unit = 1;
  TRY(centre_sides(ctx, clouds, sides, &offset2, &unit));
  *result = kot_blank_result(settings);
  result->model.centre_x = (kot_vector){sides[0].centre, d};
  result->model.centre_y = (kot_vector){sides[1].centre, d};
  result->model.dual_x = (kot_vector){sides[0].dual, n};
  result->model.dual_y = (kot_vector){sides[1].dual, m};
  return solve_sides(ctx, sides, offset2, unit, result);
}

kot_code kot_add_self_dual(kot_ctx *ctx, kot_cloud cloud, kot_side side, kot_result *result) {
  size_t n = cloud.points.rows;
  centred_side self;
  kot_balance balance;
  TRY(centre_side(ctx, cloud, &self));
  double unit = scale_side(&self, mean_norm2(&self));
  TRY(kot_symmetric_sinkhorn(ctx, self.cloud, goal_in_units(&result->settings, unit), &balance));
  set_dual(&self, balance.psi, 0, unit);
  *(side == KOT_SIDE_X ? &result->model.self_x : &result->model.self_y) =
      (kot_vector){self.dual, n};
  result->cost -= kot_dot(n, cloud.weights, self.dual);
  result->infeasibility = fmax(result->infeasibility, balance.infeasibility);
  if (result->status == KOT_STATUS_CONVERGED)
    result->status = balance.status;
  return KOT_OK;
}

kot_code kot_apply_epsilon_rule(kot_ctx *ctx, const kot_cloud clouds[2], kot_options *settings) {
  kot_arena mark = ctx->scratch;
  centred_side sides[2];
  double offset2 = 0;
  double unit = 1;
  TRY(centre_sides(ctx, clouds, sides, &offset2, &unit));
  TRY(apply_epsilon_rule(ctx, &sides[0], &sides[1], unit, settings));
  kot_release(ctx, mark);
  return KOT_OK;
}
