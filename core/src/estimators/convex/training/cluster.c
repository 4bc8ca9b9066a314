#include "estimators/convex/training/cluster.h"

#include "support/blas.h"
#include "support/parallel.h"

#include <math.h>

enum { NEAREST_BLOCK = 96 };

typedef struct {
  kot_mat points, centres;
  const double *heights;
  bool own;
  kot_mat products; /* NEAREST_BLOCK columns a thread */
  size_t *nearest;
} nearest_job;

static void find_nearest(void *shared, size_t begin, size_t end, size_t worker) {
  const nearest_job *job = shared;
  size_t count = job->centres.cols;
  for (size_t first = begin * NEAREST_BLOCK; first < end * NEAREST_BLOCK; first += NEAREST_BLOCK) {
    size_t rows = kot_min(NEAREST_BLOCK, job->points.rows - first);
    kot_mat products = kot_block(job->products, 0, worker * NEAREST_BLOCK, count, rows);
    kot_gemm(1, job->centres, KOT_TRANSPOSED,
             kot_block(job->points, first, 0, rows, job->points.cols), KOT_TRANSPOSED, 0, products);
    for (size_t i = first; i < first + rows; i++) {
      double *column = kot_column(products, i - first);
      if (job->own)
        column[i] = -INFINITY;
      double least = INFINITY;
      job->nearest[i] = 0;
      for (size_t j = 0; j < count; j++)
        if (job->heights[j] - column[j] < least) {
          least = job->heights[j] - column[j];
          job->nearest[i] = j;
        }
    }
  }
}

kot_code kot_best_centres(kot_ctx *ctx, kot_mat points, kot_mat centres, const double *heights,
                          bool own, size_t *nearest) {
  kot_arena mark = ctx->scratch;
  double *halves = kot_new_vector(ctx, centres.cols);
  nearest_job job = {points,
                     centres,
                     heights ? heights : halves,
                     own,
                     kot_new_matrix(ctx, centres.cols, NEAREST_BLOCK * ctx->threads),
                     NULL};
  job.nearest = nearest;
  TRY(ctx->code);
  kot_column_dots(centres, centres, halves);
  kot_multiply(centres.cols, 0.5, halves, halves);
  TRY(kot_parallel_for(ctx, (points.rows + NEAREST_BLOCK - 1) / NEAREST_BLOCK,
                       (double)(NEAREST_BLOCK * centres.cols * (points.cols + 8)), find_nearest,
                       &job));
  kot_release(ctx, mark);
  return KOT_OK;
}

static size_t draw_index(size_t n, const double *odds, double total, kot_rng *rng) {
  double left = kot_uniform(rng) * total;
  size_t i = 0;
  for (; i + 1 < n && left > odds[i]; i++)
    left -= odds[i];
  return i;
}

kot_code kot_draw_centres(kot_ctx *ctx, kot_cloud cloud, kot_rng *rng, kot_mat centres) {
  kot_arena mark = ctx->scratch;
  size_t n = cloud.points.rows;
  double *odds = kot_new_vector(ctx, n);
  double *squares = kot_new_vector(ctx, n);
  double *products = kot_new_vector(ctx, n);
  TRY(ctx->code);
  for (size_t c = 0; c < centres.rows; c++)
    for (size_t i = 0; i < n; i++)
      squares[i] += kot_square(AT(cloud.points, i, c));
  double total = kot_sum(n, cloud.weights);
  for (size_t k = 0; k < centres.cols; k++) {
    size_t row = draw_index(n, k == 0 ? cloud.weights : odds, total, rng);
    for (size_t c = 0; c < centres.rows; c++)
      AT(centres, c, k) = AT(cloud.points, row, c);
    kot_gemv(2, cloud.points, KOT_PLAIN, kot_column(centres, k), 0, products);
    total = 0;
    for (size_t i = 0; i < n; i++) {
      double odd = cloud.weights[i] * (squares[i] + squares[row] - products[i]);
      total += odds[i] = k == 0 || odd < odds[i] ? odd : odds[i];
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
