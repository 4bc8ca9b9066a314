#include "estimators/convex/training/batches.h"

#include "estimators/convex/training/cluster.h"

/* The first row of the index-th of `count` batches of n rows. The longer ones come first. */
static size_t batch_start(size_t n, size_t count, size_t index) {
  return index * (n / count) + kot_min(index, n % count);
}

kot_code kot_cut_batches(kot_ctx *ctx, kot_cloud cloud, size_t rows, kot_batches *batches) {
  size_t n = cloud.points.rows;
  size_t count = kot_round_up(n, rows) / rows;
  *batches = (kot_batches){kot_alloc(ctx, count, sizeof(kot_batch)), count};
  TRY(ctx->code);
  for (size_t b = 0; b < count; b++) {
    size_t first = batch_start(n, count, b);
    size_t size = batch_start(n, count, b + 1) - first;
    kot_cloud part = {kot_block(cloud.points, first, 0, size, cloud.points.cols),
                      cloud.weights + first, 0};
    /* Both sides must bring the same mass to a step, or f's constant would seem to matter. */
    TRY(kot_pack_batch(ctx, part, 1 / kot_sum(size, part.weights), &batches->list[b]));
  }
  return KOT_OK;
}

/* Lists a heavy row several times. */
static kot_code split_heavy_rows(kot_ctx *ctx, kot_cloud *cloud) {
  size_t n = cloud->points.rows;
  size_t *rows = kot_new_indices(ctx, 2 * n);
  double *weights = kot_new_vector(ctx, n);
  TRY(ctx->code);
  size_t count = 0;
  for (size_t i = 0; i < n; i++) {
    size_t copies = 1 + (size_t)(cloud->weights[i] * (double)n / 1.9);
    weights[i] = cloud->weights[i] / (double)copies;
    while (copies-- > 0)
      rows[count++] = i;
  }
  return count == n
             ? KOT_OK
             : kot_cloud_rows(ctx, (kot_cloud){cloud->points, weights, 0}, rows, count, cloud);
}

kot_code kot_stratify(kot_ctx *ctx, kot_cloud cloud, size_t rows, kot_rng *rng,
                      kot_cloud *stratified) {
  *stratified = cloud;
  if (cloud.points.rows <= rows)
    return KOT_OK;
  TRY(split_heavy_rows(ctx, &cloud));
  size_t n = cloud.points.rows;
  size_t count = kot_round_up(n, rows) / rows;
  kot_cloud subsample;
  kot_mat centres = kot_new_matrix(ctx, cloud.points.cols, (n + count - 1) / count);
  kot_mat keys = kot_new_matrix(ctx, n, 1);
  size_t *labels = kot_new_indices(ctx, n);
  size_t *order = NULL;
  TRY(kot_cloud_head(ctx, cloud, 8 * centres.cols, &subsample));
  TRY(kot_draw_centres(ctx, subsample, rng, centres));
  TRY(kot_best_centres(ctx, cloud.points, centres, NULL, false, labels));
  for (size_t i = 0; i < n; i++)
    keys.data[i] = (double)labels[i];
  TRY(kot_sorted_rows(ctx, keys, &order));
  size_t *dealt = labels;
  for (size_t b = 0, next = 0; b < count; b++)
    for (size_t k = b; k < n; k += count)
      dealt[next++] = order[k];
  return kot_cloud_rows(ctx, cloud, dealt, n, stratified);
}

size_t kot_next_batch(kot_pass *pass, size_t count, kot_rng *rng) {
  if (pass->next == pass->count) {
    kot_permutation(rng, count, pass->order);
    *pass = (kot_pass){pass->order, count, 0};
  }
  return pass->order[pass->next++];
}
