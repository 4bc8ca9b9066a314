#include "estimators/scales/bumps.h"

#include "kernels/kernel.h"
#include "samples/resample.h"
#include "support/blas.h"

#include <math.h>

/* Rows that are worked on at once: their bumps stay in the cache. */
enum { BUMP_BATCH = 512 };
/* With this exponent Tukey's lambda distribution is close to the normal. */
static const double TUKEY_NORMAL = 0.14;

static void equalise_column(size_t n, const double *weights, double *column) {
  double mean = kot_dot(n, weights, column);
  double variance = 0;
  for (size_t i = 0; i < n; i++)
    variance += weights[i] * kot_square(column[i] - mean);
  bool constant = sqrt(variance) <= KOT_CONSTANT_SPREAD * fabs(mean);
  for (size_t i = 0; i < n; i++)
    column[i] = constant ? 0 : (column[i] - mean) / sqrt(variance);
}

/* Each value becomes the weight below it, plus half of that which ties with it. */
static kot_code rank_column(kot_ctx *ctx, size_t n, const double *weights, double *column) {
  kot_arena mark = ctx->scratch;
  size_t *rows = NULL;
  TRY(kot_sorted_rows(ctx, kot_view(column, n, 1), &rows));
  double below = 0;
  for (size_t first = 0, end = 0; first < n; first = end) {
    double tied = 0;
    for (; end < n && column[rows[end]] == column[rows[first]]; end++)
      tied += weights[rows[end]];
    for (size_t k = first; k < end; k++)
      column[rows[k]] = below + tied / 2;
    below += tied;
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static double normal_score(double rank) {
  return pow(rank, TUKEY_NORMAL) - pow(fmax(1 - rank, 0), TUKEY_NORMAL);
}

/* The correlations are shrunk by d / (d + n), as chance alone gives some. With no more rows than
 * columns they are left alone: whitened, all rows would be equally far apart. */
static kot_code decorrelate_columns(kot_ctx *ctx, kot_cloud pool) {
  size_t n = pool.points.rows;
  size_t d = pool.points.cols;
  if (n <= d)
    return KOT_OK;
  kot_mat factor = kot_new_matrix(ctx, d, d);
  kot_mat room = kot_new_matrix(ctx, kot_min(n, BUMP_BATCH), d);
  TRY(ctx->code);
  double shrinkage = (double)d / (double)(d + n);
  kot_set_identity(factor, shrinkage);
  for (size_t first = 0; first < n; first += BUMP_BATCH) {
    kot_mat batch = kot_block(room, 0, 0, kot_min(BUMP_BATCH, n - first), d);
    for (size_t c = 0; c < d; c++)
      for (size_t i = 0; i < batch.rows; i++)
        AT(batch, i, c) = sqrt(pool.weights[first + i]) * AT(pool.points, first + i, c);
    kot_syrk(1 - shrinkage, batch, KOT_TRANSPOSED, 1, factor);
    TRY(kot_poll(ctx));
  }
  if (!kot_cholesky(factor))
    return kot_fail(ctx, KOT_ERROR_NUMERICAL, "the correlations of `pooled` could not be factored");
  kot_trsm(KOT_RIGHT, factor, KOT_TRANSPOSED, pool.points);
  return KOT_OK;
}

kot_code kot_next_ruler(kot_ctx *ctx, kot_cloud pool, kot_ruler ruler) {
  if (ruler == KOT_RULER_WHITENED)
    return decorrelate_columns(ctx, pool);
  size_t n = pool.points.rows;
  for (size_t c = 0; c < pool.points.cols; c++) {
    double *column = kot_column(pool.points, c);
    if (ruler != KOT_RULER_VALUES)
      TRY(rank_column(ctx, n, pool.weights, column));
    for (size_t i = 0; ruler == KOT_RULER_SCORES && i < n; i++)
      column[i] = normal_score(column[i]);
    equalise_column(n, pool.weights, column);
    TRY(kot_poll(ctx));
  }
  return KOT_OK;
}

kot_code kot_bump_rows(kot_ctx *ctx, kot_cloud pool, const size_t *sorted, size_t count,
                       size_t *rows) {
  size_t n = pool.points.rows;
  kot_cloud ordered = {pool.points, kot_new_vector(ctx, n), 0};
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    ordered.weights[i] = count < n ? pool.weights[sorted[i]] : 1 / (double)n;
  kot_rng rng = kot_rng_stream(0, KOT_STREAM_SHUFFLE);
  kot_systematic_rows(ordered, count, &rng, rows);
  for (size_t k = 0; k < count; k++)
    rows[k] = sorted[rows[k]];
  return KOT_OK;
}

kot_code kot_bump_heights(kot_ctx *ctx, const kot_study *study, kot_mat points, kot_mat centres,
                          double bandwidth, kot_mat *heights) {
  *heights = kot_new_matrix(ctx, centres.rows, study->members);
  kot_mat room = kot_new_matrix(ctx, centres.rows, kot_min(points.rows, BUMP_BATCH));
  TRY(ctx->code);
  kot_radial bump = {KOT_PROFILE_GAUSSIAN, bandwidth, 1};
  double total = kot_sum(study->members, study->sizes);
  for (size_t first = 0; first < points.rows; first += BUMP_BATCH) {
    size_t count = kot_min(BUMP_BATCH, points.rows - first);
    kot_mat batch = kot_block(room, 0, 0, centres.rows, count);
    kot_set(batch, 0);
    TRY(kot_add_kernel_matrix(ctx, bump, centres, kot_block(points, first, 0, count, points.cols),
                              batch));
    for (size_t i = 0; i < count; i++) {
      size_t member = study->member[first + i];
      double share = study->pool.weights[first + i] * total / study->sizes[member];
      kot_axpy(centres.rows, share, kot_column(batch, i), kot_column(*heights, member));
    }
  }
  return KOT_OK;
}
