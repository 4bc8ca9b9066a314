#include "solvers/sinkhorn/unbalanced.h"

#include "kernels/tile.h"
#include "support/parallel.h"

#include <math.h>

/* A row keeps this share of its weight, relative to the row that keeps most. That is too little to
 * matter, and the estimators still have every row that they were given. */
static const double LEAST_KEPT = 1e-12;
/* Rows whose exponents are formed together: a fixed number lets the compiler use vectors. */
enum { EXPONENT_RUN = 8 };

typedef struct {
  kot_mat points, rows; /* `rows` is padded to whole runs */
  size_t count;
  double *offsets; /* the duals plus the log weights */
  double epsilon;
  kot_tile_loops loops;
  kot_mat scratch; /* one column a worker */
  double *out;
} soft_minimum_job;

/* Keeps a distance finite however small epsilon is. */
static inline double capped(double value) {
  return value < KOT_MAX_MAGNITUDE ? value : KOT_MAX_MAGNITUDE;
}

static void form_exponents(const soft_minimum_job *job, size_t point, double *exponents) {
  double rate = 1 / job->epsilon;
  for (size_t first = 0; first < job->rows.rows; first += EXPONENT_RUN) {
    double squares[EXPONENT_RUN] = {0};
    for (size_t c = 0; c < job->rows.cols; c++) {
      const double *run = &AT(job->rows, first, c);
      double position = AT(job->points, point, c);
#pragma GCC unroll 8
      for (size_t k = 0; k < EXPONENT_RUN; k++)
        squares[k] += kot_square(run[k] - position);
    }
    for (size_t k = 0; k < EXPONENT_RUN; k++)
      exponents[first + k] = job->offsets[first + k] - capped(rate * squares[k]);
  }
}

static void soft_minimum_rows(void *shared, size_t begin, size_t end, size_t worker) {
  const soft_minimum_job *job = shared;
  double *exponents = kot_column(job->scratch, worker);
  for (size_t i = begin; i < end; i++) {
    form_exponents(job, i, exponents);
    double top = kot_exp_from_top(job->loops, job->count, exponents);
    job->out[i] = -top - log(kot_sum(job->count, exponents));
  }
}

kot_code kot_soft_minimum(kot_ctx *ctx, kot_cloud cloud, const double *duals, double epsilon,
                          kot_mat points, double *out) {
  kot_arena mark = ctx->scratch;
  size_t m = cloud.points.rows;
  size_t padded = (m + EXPONENT_RUN - 1) / EXPONENT_RUN * EXPONENT_RUN;
  soft_minimum_job job = {.points = points,
                          .rows = kot_new_matrix(ctx, padded, points.cols),
                          .count = m,
                          .offsets = kot_new_vector(ctx, padded),
                          .epsilon = epsilon,
                          .loops = kot_tile_loops_for(ctx->simd),
                          .scratch = kot_new_matrix(ctx, padded, ctx->threads)};
  job.out = out;
  TRY(ctx->code);
  kot_copy(cloud.points, kot_block(job.rows, 0, 0, m, points.cols));
  for (size_t j = 0; j < m; j++)
    job.offsets[j] = duals[j] + log(cloud.weights[j]);
  TRY(kot_parallel_for(ctx, points.rows, (double)m * (double)(3 * points.cols + 20),
                       soft_minimum_rows, &job));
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
