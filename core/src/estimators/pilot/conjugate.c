#include "estimators/pilot/conjugate.h"

#include "support/blas.h"
#include "support/parallel.h"

#include <math.h>

enum { MOST_RESTARTS = 256, CONJUGATE_BLOCK = 128 };
/* A step is one over the curvature that the last one met, kept within these. */
static const double LEAST_CURVATURE = 0.3;
static const double MOST_CURVATURE = 50;
static const double FIRST_STEP = 0.6;

/* Points z, with u(z) or the objective, and the gradient of either. */
typedef struct {
  kot_mat points, gradients;
  double *values;
} probe_set;

static kot_code new_probes(kot_ctx *ctx, kot_mat points, probe_set *set) {
  *set = (probe_set){points, kot_new_matrix(ctx, points.rows, points.cols),
                     kot_new_vector(ctx, points.rows)};
  return ctx->code;
}

/* Turns u and its gradient at row i into the objective and its gradient for y's row i. */
static void to_objective(probe_set set, size_t i, kot_mat y) {
  set.values[i] = kot_row_distance2(set.points, i, y, i) / 2 - set.values[i];
  for (size_t c = 0; c < y.cols; c++)
    AT(set.gradients, i, c) = AT(set.points, i, c) - AT(y, i, c) - AT(set.gradients, i, c);
}

static void take_probe(probe_set from, size_t row, probe_set to, size_t i) {
  to.values[i] = from.values[row];
  for (size_t c = 0; c < to.points.cols; c++) {
    AT(to.points, i, c) = AT(from.points, row, c);
    AT(to.gradients, i, c) = AT(from.gradients, row, c);
  }
}

static kot_code start_descent(kot_ctx *ctx, kot_function u, kot_mat y, probe_set restarts,
                              probe_set best) {
  size_t count = restarts.points.rows;
  kot_mat products = kot_new_matrix(ctx, count, y.rows);
  double *heights = kot_new_vector(ctx, count); /* |z|^2 / 2 - u(z) */
  kot_mat origin = kot_new_matrix(ctx, 1, y.cols);
  TRY(ctx->code);
  TRY(kot_function_at(ctx, u, best.points, best.values, &best.gradients));
  kot_gemm(1, restarts.points, KOT_PLAIN, y, KOT_TRANSPOSED, 0, products);
  for (size_t k = 0; k < count; k++)
    heights[k] = kot_row_distance2(restarts.points, k, origin, 0) / 2 - restarts.values[k];
  for (size_t i = 0; i < y.rows; i++) {
    size_t lowest = 0;
    double least = INFINITY;
    for (size_t k = 0; k < count; k++)
      if (heights[k] - AT(products, k, i) < least) {
        least = heights[k] - AT(products, k, i);
        lowest = k;
      }
    if (kot_row_distance2(restarts.points, lowest, y, i) / 2 - restarts.values[lowest] <
        kot_row_distance2(best.points, i, y, i) / 2 - best.values[i])
      take_probe(restarts, lowest, best, i);
    to_objective(best, i, y);
  }
  return KOT_OK;
}

static double next_step(probe_set before, probe_set after, size_t i, double step) {
  double length2 = 0;
  double change = 0;
  for (size_t c = 0; c < before.points.cols; c++) {
    length2 += kot_square(AT(before.gradients, i, c));
    change += (AT(before.gradients, i, c) - AT(after.gradients, i, c)) * AT(before.gradients, i, c);
  }
  double curvature = length2 > 0 ? change / (length2 * step) : 1;
  double secant = 1 / fmax(LEAST_CURVATURE, fmin(curvature, MOST_CURVATURE));
  return after.values[i] < before.values[i] ? secant : fmin(secant, step / 2);
}

static kot_code descend(kot_ctx *ctx, kot_function u, kot_mat y, int steps, probe_set best) {
  probe_set trial;
  double *step = kot_new_vector(ctx, y.rows);
  TRY(new_probes(ctx, kot_new_matrix(ctx, y.rows, y.cols), &trial));
  kot_set(kot_view(step, y.rows, 1), FIRST_STEP);
  for (int k = 0; k < steps; k++) {
    for (size_t c = 0; c < y.cols; c++)
      for (size_t i = 0; i < y.rows; i++)
        AT(trial.points, i, c) = AT(best.points, i, c) - step[i] * AT(best.gradients, i, c);
    TRY(kot_function_at(ctx, u, trial.points, trial.values, &trial.gradients));
    for (size_t i = 0; i < y.rows; i++) {
      to_objective(trial, i, y);
      step[i] = next_step(best, trial, i, step[i]);
      if (trial.values[i] < best.values[i])
        take_probe(trial, i, best, i);
    }
  }
  return KOT_OK;
}

typedef struct {
  kot_function u;
  kot_mat y, preimages;
  probe_set starts;
  int steps;
  double *values;
} conjugate_job;

static kot_code conjugate_rows(kot_ctx *ctx, void *shared, size_t index) {
  const conjugate_job *job = shared;
  kot_arena mark = ctx->scratch;
  size_t first = index * CONJUGATE_BLOCK;
  size_t rows = kot_min(CONJUGATE_BLOCK, job->y.rows - first);
  kot_mat y = kot_block(job->y, first, 0, rows, job->y.cols);
  probe_set best;
  TRY(new_probes(ctx, kot_block(job->preimages, first, 0, rows, y.cols), &best));
  TRY(start_descent(ctx, job->u, y, job->starts, best));
  TRY(descend(ctx, job->u, y, job->steps, best));
  kot_copy_vector(rows, best.values, job->values + first);
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_conjugate(kot_ctx *ctx, kot_function u, kot_mat y, kot_mat restarts, int steps,
                       kot_mat preimages, double *values) {
  kot_arena mark = ctx->scratch;
  conjugate_job job = {u, y, preimages, .steps = steps};
  job.values = values;
  TRY(new_probes(ctx, kot_block(restarts, 0, 0, kot_min(restarts.rows, MOST_RESTARTS), y.cols),
                 &job.starts));
  TRY(kot_function_at(ctx, u, job.starts.points, job.starts.values, &job.starts.gradients));
  TRY(kot_parallel_tasks(ctx, (y.rows + CONJUGATE_BLOCK - 1) / CONJUGATE_BLOCK, conjugate_rows,
                         &job));
  kot_release(ctx, mark);
  return KOT_OK;
}
