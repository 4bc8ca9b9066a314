#include "input/resample.h"

void kot_systematic_rows(kot_cloud cloud, size_t count, kot_rng *rng, size_t *rows) {
  double offset = kot_uniform(rng);
  size_t row = 0;
  double reached = cloud.weights[0];
  for (size_t k = 0; k < count; k++) {
    while (reached * (double)count < (double)k + offset && row + 1 < cloud.points.rows)
      reached += cloud.weights[++row];
    rows[k] = row;
  }
}

/* Lists `*count` rows to keep, and gives each its weight in `weights`, by row. */
static kot_code choose_rows(kot_ctx *ctx, kot_cloud cloud, size_t most, bool merge, kot_rng *rng,
                            size_t **rows, size_t *count, double *weights) {
  bool thin = cloud.points.rows > most;
  size_t listed = kot_min(cloud.points.rows, most);
  if (thin) {
    /* Through a random order, or the draw would fall in step with any period in the rows. */
    size_t *order = kot_new_indices(ctx, cloud.points.rows);
    kot_cloud mixed = {cloud.points, kot_new_vector(ctx, cloud.points.rows)};
    *rows = kot_new_indices(ctx, most);
    TRY(ctx->code);
    kot_permutation(rng, cloud.points.rows, order);
    for (size_t i = 0; i < cloud.points.rows; i++)
      mixed.weights[i] = cloud.weights[order[i]];
    kot_systematic_rows(mixed, most, rng, *rows);
    for (size_t k = 0; k < most; k++)
      (*rows)[k] = order[(*rows)[k]];
  } else {
    TRY(kot_sorted_rows(ctx, cloud.points, rows));
  }
  *count = 0;
  for (size_t k = 0; k < listed; k++) {
    size_t row = (*rows)[k];
    size_t last = *count > 0 ? (*rows)[*count - 1] : row;
    bool equal =
        last == row || (merge && kot_row_distance2(cloud.points, row, cloud.points, last) == 0);
    if (*count == 0 || !equal)
      (*rows)[(*count)++] = row;
    weights[(*rows)[*count - 1]] += thin ? 1 : cloud.weights[row];
  }
  return KOT_OK;
}

kot_code kot_shuffle_cloud(kot_ctx *ctx, kot_cloud cloud, size_t most, bool merge, kot_rng *rng,
                           kot_cloud *shuffled) {
  double *weights = kot_new_vector(ctx, cloud.points.rows);
  size_t *order = kot_new_indices(ctx, kot_min(cloud.points.rows, most));
  TRY(ctx->code);
  size_t *rows = NULL;
  size_t count = 0;
  TRY(choose_rows(ctx, cloud, most, merge, rng, &rows, &count, weights));
  kot_permutation(rng, count, order);
  for (size_t k = 0; k < count; k++)
    order[k] = rows[order[k]];
  return kot_cloud_rows(ctx, (kot_cloud){cloud.points, weights}, order, count, shuffled);
}
