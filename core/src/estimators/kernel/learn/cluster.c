#include "estimators/kernel/learn/cluster.h"

#include "support/blas.h"

#include <math.h>

enum { NEAREST_BLOCK = 128 };

kot_code kot_best_centres(kot_ctx *ctx, kot_mat points, kot_mat centres, const double *heights,
                          bool own, size_t *nearest) {
  kot_arena mark = ctx->scratch;
  kot_mat products = kot_new_matrix(ctx, centres.cols, NEAREST_BLOCK);
  double *norms2 = kot_new_vector(ctx, centres.cols);
  TRY(ctx->code);
  if (heights)
    kot_multiply(centres.cols, 2, heights, norms2);
  else
    kot_column_dots(centres, centres, norms2);
  for (size_t first = 0; first < points.rows; first += NEAREST_BLOCK) {
    TRY(kot_poll(ctx));
    products.cols = kot_min(NEAREST_BLOCK, points.rows - first);
    kot_gemm(-2, centres, KOT_TRANSPOSED, kot_block(points, first, 0, products.cols, points.cols),
             KOT_TRANSPOSED, 0, products);
    for (size_t i = first; i < first + products.cols; i++) {
      double *column = kot_column(products, i - first);
      if (own)
        column[i] = INFINITY;
      double least = INFINITY;
      nearest[i] = 0;
      for (size_t j = 0; j < centres.cols; j++)
        if (norms2[j] + column[j] < least) {
          least = norms2[j] + column[j];
          nearest[i] = j;
        }
    }
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static size_t draw_index(size_t n, const double *odds, kot_rng *rng) {
  double left = kot_uniform(rng) * kot_sum(n, odds);
  size_t i = 0;
  for (; i + 1 < n && left > odds[i]; i++)
    left -= odds[i];
  return i;
}

kot_code kot_draw_centres(kot_ctx *ctx, kot_cloud cloud, kot_rng *rng, kot_mat centres) {
  kot_arena mark = ctx->scratch;
  size_t n = cloud.points.rows;
  double *odds = kot_new_vector(ctx, n);
  kot_mat distances = kot_new_matrix(ctx, n, 1);
  TRY(ctx->code);
  for (size_t k = 0; k < centres.cols; k++) {
    size_t row = draw_index(n, k == 0 ? cloud.weights : odds, rng);
    kot_set(distances, 0);
    for (size_t c = 0; c < centres.rows; c++) {
      double coordinate = AT(centres, c, k) = AT(cloud.points, row, c);
      for (size_t i = 0; i < n; i++)
        distances.data[i] += kot_square(AT(cloud.points, i, c) - coordinate);
    }
    for (size_t i = 0; i < n; i++) {
      double odd = cloud.weights[i] * distances.data[i];
      odds[i] = k == 0 || odd < odds[i] ? odd : odds[i];
    }
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* A mean without rows is left as it was. */
static void label_means(kot_cloud cloud, const size_t *labels, kot_mat means, double *masses) {
  kot_set(kot_view(masses, means.cols, 1), 0);
  for (size_t i = 0; i < cloud.points.rows; i++) {
    masses[labels[i]] += cloud.weights[i];
    double share = cloud.weights[i] / masses[labels[i]];
    double *mean = kot_column(means, labels[i]);
    for (size_t c = 0; c < means.rows; c++)
      mean[c] += share * (AT(cloud.points, i, c) - mean[c]);
  }
}

kot_code kot_cluster(kot_ctx *ctx, kot_cloud cloud, int rounds, kot_rng *rng, kot_mat centres,
                     double *masses) {
  kot_arena mark = ctx->scratch;
  size_t *labels = kot_new_indices(ctx, cloud.points.rows);
  TRY(kot_draw_centres(ctx, cloud, rng, centres));
  for (int round = 0; round < rounds; round++) {
    TRY(kot_best_centres(ctx, cloud.points, centres, NULL, false, labels));
    label_means(cloud, labels, centres, masses);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_stratify(kot_ctx *ctx, kot_cloud cloud, size_t blocks, kot_rng *rng,
                      kot_cloud *stratified) {
  size_t n = cloud.points.rows;
  kot_cloud few;
  kot_mat centres = kot_new_matrix(ctx, cloud.points.cols, (n + blocks - 1) / blocks);
  kot_mat keys = kot_new_matrix(ctx, n, 1);
  size_t *labels = kot_new_indices(ctx, n);
  size_t *order = NULL;
  TRY(kot_cloud_head(ctx, cloud, 8 * centres.cols, &few));
  TRY(kot_draw_centres(ctx, few, rng, centres));
  TRY(kot_best_centres(ctx, cloud.points, centres, NULL, false, labels));
  for (size_t i = 0; i < n; i++)
    keys.data[i] = (double)labels[i];
  TRY(kot_sorted_rows(ctx, keys, &order));
  size_t *rows = labels;
  for (size_t block = 0, next = 0; block < blocks; block++)
    for (size_t k = block; k < n; k += blocks)
      rows[next++] = order[k];
  return kot_cloud_rows(ctx, cloud, rows, n, stratified);
}
