/* The entropic plan does not change when either sample is shifted, so it is found for the centred
 * samples, in units of sqrt(mean(C)). The stored duals are those of the centred samples too. */
#include "estimators/baselines/entropic.h"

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

/* Fills in the fit for the centred samples. The unknowns sit on q. */
static kot_code solve_centred(kot_ctx *ctx, const centred_side *p, const centred_side *q,
                              double unit, kot_fit *fit) {
  kot_balance balance;
  kot_cloud rows;
  kot_cloud columns;
  TRY(with_floored_weights(ctx, p->cloud, &rows));
  TRY(with_floored_weights(ctx, q->cloud, &columns));
  TRY(kot_sinkhorn(ctx, rows, columns, goal_in_units(&fit->settings, unit), KOT_SOFTPLAN_CACHE,
                   &balance));
  double cost = (mean_norm2(p) + mean_norm2(q)) / 2 - balance.correlation;
  /* At convergence, psi in place of |q|^2 / 2 also takes back what the last error in the column
   * sums costs, which a light, far point would magnify. */
  for (size_t j = 0; j < q->cloud.points.rows; j++)
    cost += (balance.column_sums[j] - columns.weights[j]) *
            (balance.status == KOT_STATUS_CONVERGED ? balance.psi[j] : q->norms2[j] / 2);
  fit->cost = fmax(cost, 0) * unit * unit;
  fit->status = balance.status;
  fit->iterations = balance.iterations;
  fit->gap = balance.gap;
  fit->infeasibility = balance.infeasibility;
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

static kot_code solve_draft(kot_ctx *ctx, const centred_side sides[2], double offset2, double unit,
                            kot_fit *draft) {
  if (draft->settings.tol == KOT_AUTO)
    draft->settings.tol = ENTROPIC_TOL;
  if (draft->settings.max_iter == KOT_AUTO)
    draft->settings.max_iter = ENTROPIC_MAX_ITER;
  TRY(apply_epsilon_rule(ctx, &sides[0], &sides[1], unit, &draft->settings));
  size_t smaller = draft->y.points.rows <= draft->x.points.rows;
  kot_arena mark = ctx->scratch;
  TRY(solve_centred(ctx, &sides[1 - smaller], &sides[smaller], unit, draft));
  kot_release(ctx, mark);
  if (draft->settings.debias) { /* the divergence starts from the dual value, entropy and all */
    draft->cost = 0;
    for (size_t k = 0; k < 2; k++)
      draft->cost += kot_dot(sides[k].cloud.points.rows, sides[k].cloud.weights, sides[k].dual);
  }
  draft->cost += offset2 / 2;
  return KOT_OK;
}

static kot_sample sample_of_cloud(kot_cloud cloud) {
  size_t n = cloud.points.rows;
  return (kot_sample){{cloud.points.data, n, cloud.points.cols}, {cloud.weights, n}};
}

kot_code kot_draft_entropic(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                            kot_fit *draft) {
  size_t n = clouds[0].points.rows;
  size_t m = clouds[1].points.rows;
  size_t d = clouds[0].points.cols;
  centred_side sides[2];
  double offset2 = 0;
  double unit = 1;
  TRY(centre_sides(ctx, clouds, sides, &offset2, &unit));
  *draft = (kot_fit){.estimator = KOT_ESTIMATOR_ENTROPIC,
                     .settings = *settings,
                     .x = sample_of_cloud(clouds[0]),
                     .y = sample_of_cloud(clouds[1]),
                     .model = {.centre_x = {sides[0].centre, d},
                               .centre_y = {sides[1].centre, d},
                               .dual_x = {sides[0].dual, n},
                               .dual_y = {sides[1].dual, m}}};
  return solve_draft(ctx, sides, offset2, unit, draft);
}

kot_code kot_add_self_dual(kot_ctx *ctx, kot_side side, kot_fit *draft) {
  kot_sample sample = side == KOT_SIDE_X ? draft->x : draft->y;
  size_t n = sample.points.rows;
  centred_side self;
  kot_balance balance;
  TRY(centre_side(ctx, (kot_cloud){kot_borrow(sample.points), (double *)sample.weights.data, 0},
                  &self));
  double unit = scale_side(&self, mean_norm2(&self));
  TRY(kot_symmetric_sinkhorn(ctx, self.cloud, goal_in_units(&draft->settings, unit), &balance));
  set_dual(&self, balance.psi, 0, unit);
  *(side == KOT_SIDE_X ? &draft->model.self_x : &draft->model.self_y) = (kot_vector){self.dual, n};
  draft->cost -= kot_dot(n, sample.weights.data, self.dual);
  draft->infeasibility = fmax(draft->infeasibility, balance.infeasibility);
  if (draft->status == KOT_STATUS_CONVERGED)
    draft->status = balance.status;
  return KOT_OK;
}

static void keep_draft(kot_ctx *ctx, const kot_fit *draft, kot_fit *fit) {
  fit->settings = draft->settings;
  fit->cost = draft->cost;
  fit->status = draft->status;
  fit->iterations = draft->iterations;
  fit->gap = draft->gap;
  fit->infeasibility = draft->infeasibility;
  kot_model *model = &fit->model;
  *model = draft->model;
  model->scale = 1;
  kot_vector *arrays[] = {&model->centre_x, &model->centre_y, &model->dual_x,
                          &model->dual_y,   &model->self_x,   &model->self_y};
  for (size_t k = 0; k < sizeof arrays / sizeof arrays[0]; k++)
    *arrays[k] = kot_keep_vector(ctx, fit, arrays[k]->data, arrays[k]->length);
}

static kot_code hold_out_if_asked(kot_ctx *ctx, const kot_cloud clouds[2], kot_fit *fit) {
  if (fit->settings.epsilon != KOT_AUTO || fit->settings.epsilon_rule != KOT_EPSILON_HELD_OUT)
    return KOT_OK;
  kot_cloud observed[2] = {clouds[0], clouds[1]};
  const kot_rows rows[2] = {fit->sampling.x_rows, fit->sampling.y_rows};
  for (size_t side = 0; side < 2; side++)
    if (rows[side] == KOT_ROWS_COPIES) /* or they would be both fitted and held out */
      TRY(kot_merge_rows(ctx, clouds[side], NULL, &observed[side]));
  return kot_hold_out_epsilon(ctx, observed, &fit->settings);
}

kot_code kot_choose_epsilon(kot_ctx *ctx, const kot_cloud clouds[2], kot_fit *fit) {
  kot_arena mark = ctx->scratch;
  centred_side sides[2];
  double offset2 = 0;
  double unit = 1;
  TRY(hold_out_if_asked(ctx, clouds, fit));
  TRY(centre_sides(ctx, clouds, sides, &offset2, &unit));
  TRY(apply_epsilon_rule(ctx, &sides[0], &sides[1], unit, &fit->settings));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_fit_entropic(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit) {
  const kot_cloud clouds[2] = {x, y};
  const kot_options *settings = &fit->settings;
  TRY(hold_out_if_asked(ctx, clouds, fit));
  kot_fit draft;
  TRY(kot_draft_entropic(ctx, clouds, settings, &draft));
  for (kot_side side = KOT_SIDE_X; settings->debias && side <= KOT_SIDE_Y; side++)
    TRY(kot_add_self_dual(ctx, side, &draft));
  keep_draft(ctx, &draft, fit);
  return ctx->code;
}
