#include "kernels/convex/evaluate.h"

#include "support/parallel.h"

#include <math.h>

/* Rows in one item of work: a whole number of blocks at any vector width. A search for preimages
 * takes more, since its lanes fall idle at an item's end. */
enum { CONVEX_ROWS = 32, SINGLE_SEARCH_ROWS = 128, DOUBLE_SEARCH_ROWS = 64 };
/* A long search goes in stages, each with the rows still open, so that it can be cancelled. */
enum { STAGE_STEPS = 50 };

typedef struct {
  kot_block_work *works; /* one a thread */
  kot_mat points, notes;
  double *values;
  const kot_mat *out; /* gradients, or preimages */
  kot_effort effort;  /* no steps: f itself */
  size_t item_rows;
} convex_job;

static void convex_rows(void *shared, size_t begin, size_t end, size_t worker) {
  const convex_job *job = shared;
  const kot_block_work *work = &job->works[worker];
  size_t first = begin * job->item_rows;
  size_t rows = kot_min(end * job->item_rows, job->points.rows) - first;
  kot_mat points = kot_block(job->points, first, 0, rows, job->points.cols);
  kot_mat out = kot_block(job->out ? *job->out : job->points, first, 0, rows, points.cols);
  if (job->effort.steps == 0)
    work->loops.evaluate(work, points, job->values ? job->values + first : NULL,
                         job->out ? &out : NULL);
  else
    work->loops.conjugate(work, points, job->effort, out,
                          kot_block(job->notes, first, 0, rows, KOT_NOTES));
}

static kot_code open_works(kot_ctx *ctx, const kot_convex *f, kot_precision precision,
                           convex_job *job) {
  job->works = kot_alloc(ctx, ctx->threads, sizeof *job->works);
  TRY(ctx->code);
  for (size_t w = 0; w < ctx->threads; w++)
    TRY(kot_new_block_work(ctx, f, precision, &job->works[w]));
  return KOT_OK;
}

static kot_code run_convex_job(kot_ctx *ctx, convex_job *job) {
  size_t rows = job->item_rows;
  double flops = (double)rows * (1 + job->effort.steps) * kot_convex_flops(job->works->f);
  return kot_parallel_for(ctx, kot_round_up(job->points.rows, rows) / rows, flops, convex_rows,
                          job);
}

kot_code kot_convex_at(kot_ctx *ctx, const kot_convex *f, kot_precision precision, kot_mat points,
                       double *values, const kot_mat *gradients) {
  kot_arena mark = ctx->scratch;
  convex_job job = {.points = points, .out = gradients, .item_rows = CONVEX_ROWS};
  job.values = values;
  TRY(open_works(ctx, f, precision, &job));
  TRY(run_convex_job(ctx, &job));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Goes on with those of the whole job's rows that are open, and tells whether there were any. */
static kot_code run_open_rows(kot_ctx *ctx, const convex_job *whole, bool *any) {
  kot_arena mark = ctx->scratch;
  size_t *rows = kot_new_indices(ctx, whole->points.rows);
  size_t count = 0;
  TRY(ctx->code);
  for (size_t i = 0; i < whole->points.rows; i++)
    if (AT(whole->notes, i, KOT_NOTE_EXCESS) > 0)
      rows[count++] = i;
  *any = count > 0;
  kot_mat z = kot_new_matrix(ctx, count, whole->points.cols);
  convex_job job = {whole->works,
                    kot_new_matrix(ctx, count, z.cols),
                    kot_new_matrix(ctx, count, KOT_NOTES),
                    NULL,
                    &z,
                    whole->effort,
                    whole->item_rows};
  TRY(ctx->code);
  kot_gather_rows(whole->points, rows, job.points);
  kot_gather_rows(whole->notes, rows, job.notes);
  kot_gather_rows(*whole->out, rows, z);
  TRY(run_convex_job(ctx, &job));
  kot_scatter_rows(job.notes, rows, whole->notes);
  kot_scatter_rows(z, rows, *whole->out);
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_convex_conjugate(kot_ctx *ctx, const kot_convex *f, kot_precision precision, kot_mat y,
                              kot_effort effort, kot_mat z, double *scales, double *values) {
  kot_arena mark = ctx->scratch;
  convex_job job = {.points = y,
                    .notes = kot_new_matrix(ctx, y.rows, KOT_NOTES),
                    .out = &z,
                    .effort = effort,
                    .item_rows = precision == KOT_SINGLE ? SINGLE_SEARCH_ROWS : DOUBLE_SEARCH_ROWS};
  TRY(open_works(ctx, f, precision, &job));
  double *own_scales = kot_column(job.notes, KOT_NOTE_SCALE);
  kot_set(job.notes, 1);
  if (scales)
    kot_copy_vector(y.rows, scales, own_scales);
  bool any = true;
  for (int left = effort.steps; any && left > 0; left -= STAGE_STEPS) {
    job.effort.steps = STAGE_STEPS < left ? STAGE_STEPS : left;
    TRY(left == effort.steps ? run_convex_job(ctx, &job) : run_open_rows(ctx, &job, &any));
  }
  if (scales)
    kot_copy_vector(y.rows, own_scales, scales);
  if (values)
    kot_copy_vector(y.rows, kot_column(job.notes, KOT_NOTE_VALUE), values);
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_preimages(kot_ctx *ctx, const kot_convex *f, kot_mat y, kot_mat *z) {
  *z = kot_new_matrix(ctx, y.rows, y.cols);
  TRY(ctx->code);
  kot_copy(y, *z);
  return kot_convex_conjugate(ctx, f, KOT_SINGLE, y, KOT_NEARLY, *z, NULL, NULL);
}

kot_code kot_semi_dual(kot_ctx *ctx, const kot_convex *f, const kot_cloud clouds[2], double bar,
                       kot_mat guesses, double *value) {
  kot_arena mark = ctx->scratch;
  kot_cloud x = clouds[KOT_SIDE_X];
  kot_cloud y = clouds[KOT_SIDE_Y];
  double *values = kot_new_vector(ctx, kot_max(x.points.rows, y.points.rows));
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, x.points, values, NULL));
  double on_x = kot_dot(x.points.rows, x.weights, values);
  const kot_effort efforts[2] = {{KOT_GLANCE_STEPS, KOT_NEARLY.tolerance}, KOT_NEARLY};
  *value = -INFINITY;
  for (size_t k = isinf(bar) ? 1 : 0; k < 2 && *value < bar; k++) {
    TRY(kot_convex_conjugate(ctx, f, KOT_SINGLE, y.points, efforts[k], guesses, NULL, values));
    *value = on_x + kot_dot(y.points.rows, y.weights, values);
  }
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
