#include "kernels/convex/evaluate.h"

#include "support/parallel.h"

/* Rows in one item of work: a whole number of blocks at any vector width. */
enum { CONVEX_ROWS = 32 };
/* The steps that a preimage takes as a rule, whatever it is allowed. */
enum { USUAL_STEPS = 30 };

typedef struct {
  kot_block_work *works; /* one a thread */
  kot_mat points;
  double *values, *scales;
  const kot_mat *out; /* gradients, or preimages */
  kot_effort effort;  /* no steps: f itself */
} convex_job;

static void convex_rows(void *shared, size_t begin, size_t end, size_t worker) {
  const convex_job *job = shared;
  const kot_block_work *work = &job->works[worker];
  size_t first = begin * CONVEX_ROWS;
  size_t rows = kot_min(end * CONVEX_ROWS, job->points.rows) - first;
  kot_mat points = kot_block(job->points, first, 0, rows, job->points.cols);
  kot_mat out = kot_block(job->out ? *job->out : job->points, first, 0, rows, points.cols);
  double *values = job->values ? job->values + first : NULL;
  if (job->effort.steps == 0)
    work->loops.evaluate(work, points, values, job->out ? &out : NULL);
  else
    work->loops.conjugate(work, points, job->effort, out, job->scales ? job->scales + first : NULL,
                          values);
}

static kot_code run_convex_job(kot_ctx *ctx, const kot_convex *f, kot_precision precision,
                               convex_job *job) {
  kot_arena mark = ctx->scratch;
  job->works = kot_alloc(ctx, ctx->threads, sizeof *job->works);
  TRY(ctx->code);
  for (size_t w = 0; w < ctx->threads; w++)
    TRY(kot_new_block_work(ctx, f, precision, &job->works[w]));
  double evaluations = (double)(1 + kot_min((size_t)job->effort.steps, USUAL_STEPS));
  TRY(kot_parallel_for(ctx, kot_round_up(job->points.rows, CONVEX_ROWS) / CONVEX_ROWS,
                       CONVEX_ROWS * evaluations * kot_convex_flops(f), convex_rows, job));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_convex_at(kot_ctx *ctx, const kot_convex *f, kot_precision precision, kot_mat points,
                       double *values, const kot_mat *gradients) {
  convex_job job = {.points = points, .out = gradients};
  job.values = values;
  return run_convex_job(ctx, f, precision, &job);
}

kot_code kot_convex_conjugate(kot_ctx *ctx, const kot_convex *f, kot_precision precision, kot_mat y,
                              kot_effort effort, kot_mat z, double *scales, double *values) {
  convex_job job = {.points = y, .out = &z, .effort = effort};
  job.values = values;
  job.scales = scales;
  return run_convex_job(ctx, f, precision, &job);
}

kot_code kot_preimages(kot_ctx *ctx, const kot_convex *f, kot_mat y, kot_mat *z) {
  *z = kot_new_matrix(ctx, y.rows, y.cols);
  TRY(ctx->code);
  kot_copy(y, *z);
  return kot_convex_conjugate(ctx, f, KOT_SINGLE, y, KOT_NEARLY, *z, NULL, NULL);
}

kot_code kot_semi_dual(kot_ctx *ctx, const kot_convex *f, const kot_cloud clouds[2],
                       kot_mat guesses, double *value) {
  kot_arena mark = ctx->scratch;
  kot_cloud x = clouds[KOT_SIDE_X];
  kot_cloud y = clouds[KOT_SIDE_Y];
  double *values = kot_new_vector(ctx, kot_max(x.points.rows, y.points.rows));
  kot_mat z = kot_new_matrix(ctx, y.points.rows, f->d);
  TRY(ctx->code);
  kot_copy(guesses, z);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, x.points, values, NULL));
  *value = kot_dot(x.points.rows, x.weights, values);
  TRY(kot_convex_conjugate(ctx, f, KOT_SINGLE, y.points, KOT_NEARLY, z, NULL, values));
  *value += kot_dot(y.points.rows, y.weights, values);
  kot_release(ctx, mark);
  return KOT_OK;
}

void kot_to_potential(kot_mat points, double *values) {
  kot_scale(kot_view(values, points.rows, 1), -1);
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      values[i] += kot_square(AT(points, i, c)) / 2;
}

kot_code kot_convex_transport(kot_ctx *ctx, const kot_convex *f, kot_side side, kot_mat points,
                              double *values, const kot_mat *images) {
  kot_arena mark = ctx->scratch;
  if (side == KOT_SIDE_X) {
    TRY(kot_convex_at(ctx, f, KOT_DOUBLE, points, values, images));
  } else {
    kot_mat z = images ? *images : kot_new_matrix(ctx, points.rows, points.cols);
    TRY(ctx->code);
    kot_copy(points, z);
    TRY(kot_convex_conjugate(ctx, f, KOT_DOUBLE, points, KOT_EXACTLY, z, NULL, values));
  }
  if (values)
    kot_to_potential(points, values);
  kot_release(ctx, mark);
  return KOT_OK;
}
