#include "solvers/sinkhorn/transform.h"

#include "solvers/sinkhorn/rows.h"
#include "support/parallel.h"

#include <float.h>

typedef struct {
  kot_soft_columns columns;
  kot_mat points;
  const double *origin;
  kot_mat scratch; /* a column a worker */
  double *phi;
  const kot_mat *means;
} transform_job;

static void transform_blocks(void *shared, size_t begin, size_t end, size_t worker) {
  const transform_job *job = shared;
  size_t first = begin * KOT_SOFT_ROWS;
  size_t rows = kot_min(end * KOT_SOFT_ROWS, job->points.rows) - first;
  size_t d = job->points.cols;
  kot_mat means = job->means ? kot_block(*job->means, first, 0, rows, d) : (kot_mat){0};
  job->columns.loops.transform(&job->columns, kot_block(job->points, first, 0, rows, d),
                               job->origin, kot_column(job->scratch, worker),
                               job->phi ? job->phi + first : NULL, job->means ? &means : NULL);
}

static kot_code run_transform(kot_ctx *ctx, kot_cloud q, const double *psi, double epsilon,
                              kot_mat points, const double *origin, double *phi,
                              const kot_mat *means) {
  kot_arena mark = ctx->scratch;
  transform_job job = {.points = points, .origin = origin, .means = means};
  job.phi = phi;
  job.scratch = kot_new_matrix(ctx, kot_soft_scratch(q), ctx->threads);
  TRY(kot_soft_columns_open(ctx, q, false, &job.columns));
  kot_soft_columns_set(&job.columns, psi, epsilon, DBL_EPSILON);
  TRY(kot_parallel_for(ctx, (points.rows + KOT_SOFT_ROWS - 1) / KOT_SOFT_ROWS,
                       KOT_SOFT_ROWS * (double)kot_soft_padded(q.points.rows) * kot_soft_flops(q),
                       transform_blocks, &job));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_soft_transform(kot_ctx *ctx, kot_cloud q, const double *psi, double epsilon,
                            kot_mat points, double *phi) {
  return run_transform(ctx, q, psi, epsilon, points, NULL, phi, NULL);
}

/* values = |point - origin|^2 / 2 - values, which turns a dual into a potential and back. */
static void subtract_from_half_squares(kot_mat points, const double *origin, double *values) {
  for (size_t i = 0; i < points.rows; i++) {
    double square = 0;
    for (size_t c = 0; c < points.cols; c++)
      square += kot_square(AT(points, i, c) - (origin ? origin[c] : 0));
    values[i] = square / 2 - values[i];
  }
}

kot_code kot_soft_dual(kot_ctx *ctx, kot_cloud q, const double *duals, double epsilon,
                       kot_mat points, const double *origin, double *values, const kot_mat *means) {
  kot_arena mark = ctx->scratch;
  double *psi = kot_new_vector(ctx, q.points.rows);
  TRY(ctx->code);
  kot_copy_vector(q.points.rows, duals, psi);
  subtract_from_half_squares(q.points, NULL, psi);
  TRY(run_transform(ctx, q, psi, epsilon, points, origin, values, means));
  if (values)
    subtract_from_half_squares(points, origin, values);
  kot_release(ctx, mark);
  return KOT_OK;
}
