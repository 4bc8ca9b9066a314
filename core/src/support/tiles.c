#include "support/tiles.h"

#include "support/parallel.h"

#include <string.h>

/* A callback can cost the threads a restart, so work of under a millisecond makes none. */
static const double LEAST_POLLING_FLOPS = 5e7;

typedef struct {
  kot_tile_task task;
  const void *shared;
} tile_loop;

static void run_tile_range(void *argument, size_t begin, size_t end, size_t worker) {
  const tile_loop *loop = argument;
  (void)worker;
  for (size_t tile = begin; tile < end; tile++)
    loop->task(loop->shared, tile);
}

void kot_run_tiles(kot_ctx *ctx, size_t count, double flops, kot_tile_task task,
                   const void *shared) {
  tile_loop loop = {task, shared};
  if (!ctx || count < 2 || flops < KOT_LEAST_TILED_FLOPS) {
    run_tile_range(&loop, 0, count, 0);
    return;
  }
  kot_callback callback = ctx->callback;
  if (flops < LEAST_POLLING_FLOPS)
    ctx->callback.function = NULL;
  if (ctx->code == KOT_OK)
    (void)kot_parallel_for(ctx, count, flops / (double)count, run_tile_range, &loop);
  ctx->callback = callback;
}

static double pass_flops(kot_mat shape) {
  return KOT_ENTRY_FLOPS * (double)shape.rows * (double)shape.cols;
}

void kot_run_columns(kot_ctx *ctx, kot_mat shape, kot_column_task task, const void *shared) {
  kot_run_tiles(ctx, shape.rows ? shape.cols : 0, pass_flops(shape), task, shared);
}

typedef struct {
  kot_mat from, to;
  kot_part part;
  double alpha, beta;
  const double *factors;
  double *out;
} matrix_pass;

static size_t first_row(const matrix_pass *pass, size_t column) {
  size_t dense = pass->to.cols - pass->to.rows;
  return pass->part == KOT_LOWER && column > dense ? column - dense : 0;
}

static void combine_column(const void *shared, size_t j) {
  const matrix_pass *pass = shared;
  size_t top = first_row(pass, j);
  size_t count = pass->to.rows - top;
  const double *from = &AT(pass->from, top, j);
  double *to = &AT(pass->to, top, j);
  if (pass->beta == 0 || from == to) {
    kot_multiply(count, pass->factors ? pass->factors[j] : pass->alpha + pass->beta, from, to);
    return;
  }
  if (pass->beta != 1)
    kot_multiply(count, pass->beta, to, to);
  kot_axpy(count, pass->alpha, from, to);
}

void kot_tiled_combine(kot_ctx *ctx, kot_part part, double alpha, kot_mat from, double beta,
                       kot_mat to) {
  matrix_pass pass = {.from = from, .to = to, .part = part, .alpha = alpha, .beta = beta};
  kot_run_columns(ctx, to, combine_column, &pass);
}

void kot_tiled_copy(kot_ctx *ctx, kot_mat from, kot_mat to) {
  kot_tiled_combine(ctx, KOT_WHOLE, 1, from, 0, to);
}

void kot_tiled_scale_columns(kot_ctx *ctx, kot_mat from, const double *factors, kot_mat to) {
  kot_run_columns(ctx, to, combine_column,
                  &(matrix_pass){.from = from, .to = to, .factors = factors});
}

static void dot_column(const void *shared, size_t j) {
  const matrix_pass *pass = shared;
  size_t top = first_row(pass, j);
  pass->out[j] = kot_dot(pass->to.rows - top, &AT(pass->from, top, j), &AT(pass->to, top, j));
}

void kot_tiled_column_dots(kot_ctx *ctx, kot_part part, kot_mat a, kot_mat b, double *out) {
  if (a.rows == 0)
    kot_set(kot_view(out, a.cols, 1), 0);
  kot_run_columns(ctx, a, dot_column, &(matrix_pass){.from = a, .to = b, .part = part, .out = out});
}

static void zero_above_diagonal(const void *shared, size_t j) {
  const kot_mat *m = shared;
  memset(kot_column(*m, j), 0, kot_min(j, m->rows) * sizeof(double));
}

void kot_tiled_zero_upper(kot_ctx *ctx, kot_mat m) {
  kot_run_columns(ctx, m, zero_above_diagonal, &m);
}

static size_t strip_count(kot_mat m) {
  return (m.rows + KOT_TRANSPOSE_ROWS - 1) / KOT_TRANSPOSE_ROWS;
}

/* The longest strips come first. */
static size_t strip_top(kot_mat m, size_t strip) {
  return (strip_count(m) - 1 - strip) * KOT_TRANSPOSE_ROWS;
}

static void mirror_strip(const void *shared, size_t strip) {
  kot_mat m = *(const kot_mat *)shared;
  kot_mirror_rows(m, strip_top(m, strip));
}

void kot_tiled_mirror_lower(kot_ctx *ctx, kot_mat m) {
  kot_run_tiles(ctx, strip_count(m), pass_flops(m), mirror_strip, &m);
}

static void symmetrise_strip(const void *shared, size_t strip) {
  const matrix_pass *pass = shared;
  kot_add_transposed_rows(pass->to, strip_top(pass->to, strip), pass->alpha);
}

void kot_tiled_add_transpose(kot_ctx *ctx, kot_mat m, double factor) {
  kot_run_tiles(ctx, strip_count(m), pass_flops(m), symmetrise_strip,
                &(matrix_pass){.to = m, .alpha = factor});
}
