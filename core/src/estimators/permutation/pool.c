#include "estimators/permutation/pool.h"

#include "samples/labels.h"

static kot_code new_pool(kot_ctx *ctx, size_t rows, size_t columns, kot_pool *pool) {
  pool->points = kot_new_matrix(ctx, rows, columns);
  pool->labels = kot_new_matrix(ctx, rows, KOT_POOL_LABELS);
  pool->weights = kot_new_vector(ctx, rows);
  return ctx->code;
}

static kot_code pool_rows(kot_ctx *ctx, kot_pool from, const size_t *rows, size_t count,
                          kot_pool *pool) {
  *pool = from;
  TRY(new_pool(ctx, count, from.points.cols, pool));
  kot_gather_rows(from.points, rows, pool->points);
  kot_gather_rows(from.labels, rows, pool->labels);
  for (size_t k = 0; k < count; k++)
    pool->weights[k] = from.weights[rows[k]];
  return KOT_OK;
}

kot_code kot_reweigh_pool(kot_ctx *ctx, kot_pool pool, const double *weights, kot_pool *kept) {
  size_t *rows = NULL;
  size_t count = 0;
  TRY(kot_positive_rows(ctx, pool.points.rows, weights, &rows, &count));
  pool.weights = (double *)weights;
  *kept = pool;
  return count < pool.points.rows ? pool_rows(ctx, pool, rows, count, kept) : KOT_OK;
}

kot_code kot_list_observations(kot_ctx *ctx, kot_pool pool, kot_pool *listed) {
  size_t *rows = kot_new_indices(ctx, (size_t)kot_sum(pool.points.rows, pool.weights));
  TRY(ctx->code);
  size_t count = 0;
  for (size_t i = 0; i < pool.points.rows; i++)
    for (size_t k = 0; k < (size_t)pool.weights[i]; k++)
      rows[count++] = i;
  TRY(pool_rows(ctx, pool, rows, count, listed));
  kot_set(kot_view(listed->weights, count, 1), 1);
  listed->counted = false;
  return KOT_OK;
}

kot_code kot_number_points(kot_ctx *ctx, const kot_pool *pool, size_t first_label, size_t **numbers,
                           size_t *count) {
  size_t n = pool->points.rows;
  size_t d = pool->points.cols;
  size_t labels = KOT_POOL_LABELS - first_label;
  kot_mat keys = kot_new_matrix(ctx, n, d + labels);
  TRY(ctx->code);
  kot_copy(pool->points, kot_block(keys, 0, 0, n, d));
  kot_copy(kot_block(pool->labels, 0, first_label, n, labels), kot_block(keys, 0, d, n, labels));
  return kot_number_rows(ctx, keys, numbers, count);
}

/* The first of some copies takes the weight of them all. */
static kot_code gather_copies(kot_ctx *ctx, const kot_rows *rows, kot_pool *pool) {
  kot_arena mark = ctx->scratch;
  size_t *numbers = NULL;
  size_t count = 0;
  TRY(kot_number_points(ctx, pool, KOT_POOL_GROUP, &numbers, &count));
  size_t *first = kot_new_indices(ctx, count);
  TRY(ctx->code);
  for (size_t i = 0, seen = 0; i < pool->points.rows; i++) {
    if (numbers[i] == seen) {
      first[seen++] = i;
    } else if (rows[kot_group_in(pool, i)] == KOT_ROWS_COPIES) {
      pool->weights[first[numbers[i]]] += pool->weights[i];
      pool->weights[i] = 0;
    }
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_pool_groups(kot_ctx *ctx, const kot_groups *groups, kot_pool *pool) {
  size_t n = 0;
  size_t d = groups->samples[0].points.cols;
  bool copies = false;
  for (size_t g = 0; g < groups->count; g++) {
    n += groups->samples[g].points.rows;
    copies = copies || groups->rows[g] == KOT_ROWS_COPIES;
  }
  *pool = (kot_pool){.groups = groups->count,
                     .counted = groups->rows[0] == KOT_ROWS_COUNTS,
                     .has_units = groups->units.length > 0};
  TRY(new_pool(ctx, n, d, pool));
  kot_copy_vector(groups->units.length, groups->units.data,
                  kot_column(pool->labels, KOT_POOL_UNIT));
  kot_copy_vector(groups->blocks.length, groups->blocks.data,
                  kot_column(pool->labels, KOT_POOL_BLOCK));
  for (size_t g = 0, first = 0; g < groups->count; g++) {
    kot_sample sample = groups->samples[g];
    size_t rows = sample.points.rows;
    kot_copy(kot_borrow(sample.points), kot_block(pool->points, first, 0, rows, d));
    kot_set(kot_block(pool->labels, first, KOT_POOL_GROUP, rows, 1), (double)g);
    if (pool->counted)
      for (size_t i = 0; i < rows; i++)
        pool->weights[first + i] = sample.weights.data ? sample.weights.data[i] : 1;
    else
      kot_normalised_weights(sample, pool->weights + first);
    first += rows;
  }
  if (copies)
    TRY(gather_copies(ctx, groups->rows, pool));
  return kot_reweigh_pool(ctx, *pool, pool->weights, pool);
}
