#include "solvers/sinkhorn/unbalanced.h"

#include "solvers/sinkhorn/transform.h"

#include <float.h>
#include <math.h>

/* A row keeps this share of its weight, relative to the row that keeps most. That is too little to
 * matter, and the estimators still have every row that they were given. */
static const double LEAST_KEPT = 1e-12;

kot_code kot_soft_minimum(kot_ctx *ctx, kot_cloud cloud, const double *duals, double epsilon,
                          kot_mat points, double *out) {
  kot_arena mark = ctx->scratch;
  size_t m = cloud.points.rows;
  kot_cloud centred = {kot_new_matrix(ctx, m, points.cols), cloud.weights, 0};
  double *centre = kot_new_vector(ctx, points.cols);
  double *scaled = kot_new_vector(ctx, m);
  TRY(ctx->code);
  kot_cloud_mean(cloud, centre);
  for (size_t c = 0; c < points.cols; c++)
    for (size_t j = 0; j < m; j++)
      AT(centred.points, j, c) = AT(cloud.points, j, c) - centre[c];
  double half = fmax(epsilon / 2, DBL_MIN);
  kot_multiply(m, half, duals, scaled);
  TRY(kot_soft_dual(ctx, centred, scaled, half, points, centre, out, NULL));
  for (size_t i = 0; i < points.rows; i++) /* finite, however small epsilon is */
    out[i] = fmax(fmin(out[i] / half, KOT_MAX_MAGNITUDE), -KOT_MAX_MAGNITUDE);
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code dual_at(kot_ctx *ctx, const kot_unbalanced *problem, size_t side, kot_mat points,
                        double *dual) {
  TRY(kot_soft_minimum(ctx, problem->clouds[1 - side], problem->duals[1 - side], problem->epsilon,
                       points, dual));
  kot_multiply(points.rows, problem->balance, dual, dual);
  return KOT_OK;
}

/* epsilon / rho: a row keeps exp(-leak * dual) of its weight. */
static double leak_of(const kot_unbalanced *problem) {
  return (1 - problem->balance) / problem->balance;
}

/* Writes the scaled marginal, which may go over `dual`, and returns the log of its mass. */
static double weigh_by_dual(kot_cloud cloud, double leak, const double *dual, double *marginal) {
  size_t n = cloud.points.rows;
  double least = INFINITY;
  for (size_t i = 0; i < n; i++)
    least = cloud.weights[i] > 0 ? fmin(least, dual[i]) : least;
  for (size_t i = 0; i < n; i++)
    marginal[i] = cloud.weights[i] * fmax(exp(leak * fmin(least - dual[i], 0)), LEAST_KEPT);
  double total = kot_sum(n, marginal);
  kot_multiply(n, 1 / total, marginal, marginal);
  return log(total) - leak * least;
}

/* Moves a constant from one dual to the other, so that both marginals have one mass. Sinkhorn's own
 * updates find that constant at the rate balance^2, which is slow near 1. */
static void equalise_masses(kot_unbalanced *problem, double *scratch) {
  double leak = leak_of(problem);
  double excess = weigh_by_dual(problem->clouds[0], leak, problem->duals[0], scratch) -
                  weigh_by_dual(problem->clouds[1], leak, problem->duals[1], scratch);
  for (size_t side = 0; side < 2; side++)
    for (size_t i = 0; i < problem->clouds[side].points.rows; i++)
      problem->duals[side][i] += (side == 0 ? excess : -excess) / (2 * leak);
}

kot_code kot_unbalanced_step(kot_ctx *ctx, kot_unbalanced *problem, double *change) {
  kot_arena mark = ctx->scratch;
  kot_cloud x = problem->clouds[0];
  kot_cloud y = problem->clouds[1];
  double *scratch = kot_new_vector(ctx, kot_max(x.points.rows, y.points.rows));
  TRY(ctx->code);
  TRY(dual_at(ctx, problem, 0, x.points, scratch));
  *change = 0;
  for (size_t i = 0; i < x.points.rows; i++)
    *change += x.weights[i] * fabs(scratch[i] - problem->duals[0][i]);
  kot_copy_vector(x.points.rows, scratch, problem->duals[0]);
  TRY(dual_at(ctx, problem, 1, y.points, problem->duals[1]));
  equalise_masses(problem, scratch);
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_unbalanced_marginal(kot_ctx *ctx, const kot_unbalanced *problem, kot_side side,
                                 kot_cloud cloud, double *marginal, double *mass) {
  TRY(dual_at(ctx, problem, side, cloud.points, marginal));
  *mass = exp(weigh_by_dual(cloud, leak_of(problem), marginal, marginal));
  return KOT_OK;
}
