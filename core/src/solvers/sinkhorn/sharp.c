#include "solvers/sinkhorn/sharp.h"

#include "kernels/tile.h"
#include "samples/order.h"
#include "support/blas.h"

#include <math.h>

/* Rows whose shares are formed, and then multiplied, together. */
enum { SHARP_ROWS = 128 };
/* A row that gives the block less of its mass is left off the block, but for the diagonal. */
static const double SHARP_SHARE = 1e-2;
/* Of the diagonal: keeps the block definite where the Hessian is flat. */
static const double SHARP_ROUNDING = 1e-13;

double kot_sharp_flops(const kot_softplan *plan) {
  double size = (double)kot_min(plan->q.points.rows, KOT_SHARP_COLUMNS);
  return size * (size * size * 2 + 8 * (double)plan->p.points.rows * kot_soft_flops(plan->q));
}

static kot_code choose_sharpest(kot_ctx *ctx, const kot_softplan *plan, size_t count,
                                size_t *columns) {
  size_t m = plan->q.points.rows;
  kot_placed *order = kot_alloc(ctx, m, sizeof(kot_placed));
  TRY(ctx->code);
  for (size_t j = 0; j < m; j++) {
    double sum = plan->column_sums[j];
    order[j] = (kot_placed){sum > 0 ? -plan->column_squares[j] / sum : 0, j};
  }
  kot_select(order, m, count - 1);
  for (size_t k = 0; k < count; k++)
    columns[k] = order[k].index;
  return KOT_OK;
}

/* Turns row i's products p'q into its shares times the root of its weight, and adds its mass to the
 * diagonal. Returns its share of the block, which an inexact phi must not take over 1. */
static double weigh_sharp_row(const kot_softplan *plan, kot_tile_loops loops, size_t i,
                              const double *offsets, size_t count, double *row, double *diagonal) {
  double rate = 1 / plan->epsilon;
  for (size_t k = 0; k < count; k++) {
    double exponent = (row[k] + offsets[k] - plan->phi[i]) * rate;
    row[k] = exponent < 0 ? exponent : 0;
  }
  loops.exp(count, row);
  double share = kot_sum(count, row);
  double root = sqrt(plan->p.weights[i]);
  kot_multiply(count, root / fmax(share, 1), row, row);
  kot_axpy(count, root, row, diagonal);
  return share;
}

static kot_code sum_sharp_block(kot_ctx *ctx, const kot_softplan *plan, const double *added,
                                const kot_sharp_block *block) {
  kot_mat p = plan->p.points;
  size_t count = block->factor.rows;
  kot_mat q = kot_new_matrix(ctx, count, p.cols);
  kot_mat rows = kot_new_matrix(ctx, count, SHARP_ROWS);
  double *offsets = kot_new_vector(ctx, count);
  double *diagonal = kot_new_vector(ctx, count);
  TRY(choose_sharpest(ctx, plan, count, block->columns));
  kot_gather_rows(plan->q.points, block->columns, q);
  for (size_t k = 0; k < count; k++) {
    size_t j = block->columns[k];
    offsets[k] = plan->epsilon * log(plan->q.weights[j]) - plan->psi[j];
    diagonal[k] = added[j];
  }
  kot_tile_loops loops = kot_tile_loops_for(ctx->simd);
  for (size_t first = 0; first < p.rows; first += SHARP_ROWS) {
    size_t size = kot_min(SHARP_ROWS, p.rows - first);
    size_t kept = 0;
    kot_gemm(1, q, KOT_PLAIN, kot_block(p, first, 0, size, p.cols), KOT_TRANSPOSED, 0,
             kot_block(rows, 0, 0, count, size));
    for (size_t r = 0; r < size; r++)
      if (weigh_sharp_row(plan, loops, first + r, offsets, count, kot_column(rows, r), diagonal) >
          SHARP_SHARE)
        kot_copy_vector(count, kot_column(rows, r), kot_column(rows, kept++));
    if (kept > 0)
      kot_syrk(-1, kot_block(rows, 0, 0, count, kept), KOT_PLAIN, 1, block->factor);
    TRY(kot_poll(ctx));
  }
  for (size_t k = 0; k < count; k++)
    AT(block->factor, k, k) += diagonal[k] * (1 + SHARP_ROUNDING);
  return KOT_OK;
}

kot_code kot_sharp_factor(kot_ctx *ctx, const kot_softplan *plan, const double *added,
                          kot_sharp_block *block) {
  size_t count = kot_min(plan->q.points.rows, KOT_SHARP_COLUMNS);
  *block = (kot_sharp_block){kot_new_indices(ctx, count), kot_new_matrix(ctx, count, count)};
  kot_arena mark = ctx->scratch;
  TRY(sum_sharp_block(ctx, plan, added, block));
  kot_release(ctx, mark);
  if (!kot_cholesky(block->factor))
    block->factor.rows = 0;
  return KOT_OK;
}

void kot_sharp_solve(const kot_sharp_block *block, const double *residual, double *out) {
  double part[KOT_SHARP_COLUMNS];
  if (block->factor.rows == 0)
    return;
  for (size_t k = 0; k < block->factor.rows; k++)
    part[k] = residual[block->columns[k]];
  kot_cholesky_solve(block->factor, part);
  for (size_t k = 0; k < block->factor.rows; k++)
    out[block->columns[k]] = part[k];
}
