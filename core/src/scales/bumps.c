#include "scales/bumps.h"

#include "input/resample.h"
#include "kernel/kernel.h"

#include <math.h>

/* Rows whose bumps are held at once: a few megabytes. */
enum { BUMP_BATCH = 2048 };

kot_code kot_equalise_columns(kot_ctx *ctx, kot_cloud pool) {
  size_t n = pool.points.rows;
  for (size_t c = 0; c < pool.points.cols; c++) {
    double *column = kot_column(pool.points, c);
    double mean = kot_dot(n, pool.weights, column);
    double variance = 0;
    for (size_t i = 0; i < n; i++)
      variance += pool.weights[i] * kot_square(column[i] - mean);
    bool constant = sqrt(variance) <= KOT_CONSTANT_SPREAD * fabs(mean);
    for (size_t i = 0; i < n; i++)
      column[i] = constant ? 0 : (column[i] - mean) / sqrt(variance);
    TRY(kot_poll(ctx));
  }
  return KOT_OK;
}

kot_code kot_bump_centres(kot_ctx *ctx, kot_cloud pool, size_t most, kot_mat *centres) {
  size_t *rows = NULL;
  kot_cloud sorted;
  TRY(kot_sorted_rows(ctx, pool.points, &rows));
  TRY(kot_cloud_rows(ctx, pool, rows, pool.points.rows, &sorted));
  *centres = sorted.points;
  if (pool.points.rows <= most)
    return KOT_OK;
  *centres = kot_new_matrix(ctx, most, pool.points.cols);
  TRY(ctx->code);
  kot_rng rng = kot_rng_stream(0, KOT_STREAM_SHUFFLE);
  kot_systematic_rows(sorted, most, &rng, rows);
  kot_gather_rows(sorted.points, rows, *centres);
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
