#include "estimators/convex/sharpening/support.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/training/cluster.h"
#include "support/triangular.h"

#include <math.h>

/* From each point to the nearest row, or with `own` to the nearest other row. */
static kot_code support_distances(kot_ctx *ctx, const kot_support *support, kot_mat points,
                                  bool own, double *distances) {
  kot_arena mark = ctx->scratch;
  kot_mat places = kot_new_matrix(ctx, points.rows, points.cols);
  size_t *nearest = kot_new_indices(ctx, points.rows);
  TRY(ctx->code);
  kot_tiled_gemm(ctx, 1, points, KOT_PLAIN, support->to_data, KOT_PLAIN, 0, places);
  TRY(kot_best_centres(ctx, places, support->places, NULL, own, nearest));
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      distances[i] += kot_square(AT(places, i, c) - AT(support->places, c, nearest[i]));
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code set_share_off_support(kot_ctx *ctx, kot_cloud cloud, double share,
                                      kot_support *support) {
  size_t *order = NULL;
  TRY(kot_sorted_rows(ctx, kot_view(support->distances, cloud.points.rows, 1), &order));
  double beyond = 0;
  for (size_t k = cloud.points.rows; k-- > 0 && beyond <= share;) {
    support->reach2 = support->distances[order[k]];
    beyond += cloud.weights[order[k]];
  }
  support->reach2 = fmax(support->reach2, support->least_reach2);
  return KOT_OK;
}

kot_code kot_open_support(kot_ctx *ctx, kot_cloud cloud, kot_mat to_data, double share,
                          kot_support *support) {
  kot_mat points = cloud.points;
  *support = (kot_support){to_data, kot_new_matrix(ctx, points.cols, points.rows),
                           kot_new_vector(ctx, points.rows), 0, 0};
  TRY(ctx->code);
  kot_gemm(1, to_data, KOT_TRANSPOSED, points, KOT_TRANSPOSED, 0, support->places);
  for (size_t j = 0; j < points.rows; j++)
    support->least_reach2 += LEAST_REACH2 * cloud.weights[j] *
                             kot_square(kot_norm(points.cols, kot_column(support->places, j)));
  TRY(support_distances(ctx, support, points, true, support->distances));
  return set_share_off_support(ctx, cloud, share, support);
}

kot_code kot_core_support(kot_ctx *ctx, kot_cloud cloud, const kot_support *whole, double share,
                          kot_support *core, size_t *rows) {
  size_t d = cloud.points.cols;
  *core = *whole;
  core->places = kot_new_matrix(ctx, d, cloud.points.rows);
  TRY(set_share_off_support(ctx, cloud, share, core));
  core->places.cols = 0;
  for (size_t j = 0; j < cloud.points.rows; j++)
    if (core->distances[j] <= core->reach2) {
      rows[core->places.cols] = j;
      kot_copy_vector(d, kot_column(whole->places, j),
                      kot_column(core->places, core->places.cols++));
    }
  return KOT_OK;
}

kot_code kot_find_off_support(kot_ctx *ctx, const kot_support *support, kot_mat points,
                              size_t *rows, size_t *count) {
  kot_arena mark = ctx->scratch;
  double *distances = kot_new_vector(ctx, points.rows);
  TRY(ctx->code);
  TRY(support_distances(ctx, support, points, false, distances));
  *count = 0;
  for (size_t i = 0; i < points.rows; i++)
    if (distances[i] > support->reach2)
      rows[(*count)++] = i;
  kot_release(ctx, mark);
  return KOT_OK;
}
