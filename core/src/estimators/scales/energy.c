#include "estimators/scales/energy.h"

#include "kernels/kernel.h"

static const kot_radial PLAIN_DISTANCE = {KOT_PROFILE_DISTANCE, 1, 1};

/* E|p - p'| over distinct rows; 0 for a single one. */
static kot_code mean_inner_distance(kot_ctx *ctx, kot_cloud cloud, double *mean) {
  double total = 0;
  TRY(kot_add_kernel_norm2(ctx, PLAIN_DISTANCE, (kot_expansion){cloud.points, cloud.weights},
                           &total));
  double distinct = 1 - 1 / kot_effective_size(cloud);
  *mean = distinct > 0 ? total / distinct : 0;
  return KOT_OK;
}

kot_code kot_energy(kot_ctx *ctx, kot_cloud x, kot_cloud y, double *distance) {
  kot_arena mark = ctx->scratch;
  double *across = kot_new_vector(ctx, x.points.rows);
  TRY(ctx->code);
  double within_x = 0;
  double within_y = 0;
  TRY(kot_add_kernel_sums(ctx, PLAIN_DISTANCE, (kot_expansion){y.points, y.weights}, x.points,
                          across, NULL));
  TRY(mean_inner_distance(ctx, x, &within_x));
  TRY(mean_inner_distance(ctx, y, &within_y));
  *distance = 2 * kot_dot(x.points.rows, across, x.weights) - within_x - within_y;
  kot_release(ctx, mark);
  return KOT_OK;
}
