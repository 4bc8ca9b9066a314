#include "samples/axes.h"

#include "support/parallel.h"

/* Not through BLAS, whose rounding depends on where a row lies in the matrix. */
typedef struct {
  kot_axes span;
  kot_mat points, coordinates;
  double factor;
  kot_mat scratch; /* a column a worker */
} span_job;

static void project_rows(void *shared, size_t begin, size_t end, size_t worker) {
  const span_job *job = shared;
  kot_mat basis = job->span.basis;
  double *offset = kot_column(job->scratch, worker);
  for (size_t i = begin; i < end; i++) {
    for (size_t c = 0; c < basis.rows; c++)
      offset[c] = AT(job->points, i, c) - job->span.origin[c];
    for (size_t k = 0; k < basis.cols; k++)
      AT(job->coordinates, i, k) = kot_dot(basis.rows, offset, kot_column(basis, k));
  }
}

static void lift_rows(void *shared, size_t begin, size_t end, size_t worker) {
  const span_job *job = shared;
  kot_mat basis = job->span.basis;
  double *move = kot_column(job->scratch, worker);
  for (size_t i = begin; i < end; i++) {
    kot_set(kot_view(move, basis.rows, 1), 0);
    for (size_t k = 0; k < basis.cols; k++)
      kot_axpy(basis.rows, AT(job->coordinates, i, k), kot_column(basis, k), move);
    for (size_t c = 0; c < basis.rows; c++)
      AT(job->points, i, c) += job->factor * move[c];
  }
}

static kot_code run_span_job(kot_ctx *ctx, kot_range_task task, span_job job) {
  kot_arena mark = ctx->scratch;
  job.scratch = kot_new_matrix(ctx, job.points.cols, ctx->threads);
  TRY(ctx->code);
  double flops = 10 * (double)job.points.cols * (double)(job.span.basis.cols + 1);
  TRY(kot_parallel_for(ctx, job.points.rows, flops, task, &job));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_coordinates(kot_ctx *ctx, kot_axes span, kot_mat points, kot_mat *coordinates) {
  *coordinates = kot_new_matrix(ctx, points.rows, span.basis.cols);
  return run_span_job(ctx, project_rows,
                      (span_job){.span = span, .points = points, .coordinates = *coordinates});
}

kot_code kot_add_along(kot_ctx *ctx, double factor, kot_mat coordinates, kot_mat basis,
                       kot_mat points) {
  span_job job = {
      .span.basis = basis, .points = points, .coordinates = coordinates, .factor = factor};
  return run_span_job(ctx, lift_rows, job);
}
