#include "estimators/convex/parts/axes.h"

#include "estimators/convex/constants.h"
#include "support/blas.h"

#include <math.h>

kot_code kot_trained_axes(kot_ctx *ctx, const kot_whitened *rows, double observations,
                          kot_mat *axes) {
  size_t d = rows->summary.clouds->points.cols;
  size_t kept = (size_t)fmin(fmax(LEAST_TRAINED_AXES, observations / ROWS_PER_AXIS), (double)d);
  *axes = (kot_mat){0};
  if (kept == d)
    return KOT_OK;
  kot_mat pooled = kot_new_matrix(ctx, d, d);
  kot_arena mark = ctx->scratch;
  kot_mat product = kot_new_matrix(ctx, d, d);
  double *variances = kot_new_vector(ctx, d);
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++) {
    kot_mat transform = rows->whitening.transform[side];
    kot_gemm(1, rows->summary.moments.covariance[side], KOT_PLAIN, transform, KOT_PLAIN, 0,
             product);
    kot_gemm(1, transform, KOT_TRANSPOSED, product, KOT_PLAIN, 1, pooled);
  }
  TRY(kot_eigen_once(ctx, pooled, variances));
  kot_release(ctx, mark);
  *axes = kot_block(pooled, 0, d - kept, d, kept);
  return KOT_OK;
}

kot_code kot_along_axes(kot_ctx *ctx, kot_mat axes, kot_mat *points) {
  if (axes.cols == 0)
    return KOT_OK;
  kot_mat coordinates = kot_new_matrix(ctx, points->rows, axes.cols);
  TRY(ctx->code);
  kot_gemm(1, *points, KOT_PLAIN, axes, KOT_PLAIN, 0, coordinates);
  *points = coordinates;
  return KOT_OK;
}

kot_code kot_lift_convex(kot_ctx *ctx, kot_mat axes, const kot_convex *g, kot_convex *f) {
  if (axes.cols == 0) {
    kot_copy_convex(g, f);
    return KOT_OK;
  }
  kot_arena mark = ctx->scratch;
  size_t d = axes.rows;
  size_t count = g->units.cols;
  kot_convex lifted;
  kot_convex tidy;
  kot_mat across = kot_new_matrix(ctx, d, d);
  TRY(kot_new_convex(ctx, d, count, &lifted));
  for (size_t t = 0; t < g->count; t++)
    kot_add_piece(&lifted, g->terms[t].shape, g->terms[t].size, g->terms[t].weight);
  kot_gemm(1, axes, KOT_PLAIN, kot_block(g->units, 0, 0, g->d, count), KOT_PLAIN, 0,
           kot_block(lifted.units, 0, 0, d, count));
  kot_copy(kot_block(g->units, g->d + 1, 0, 1, count), kot_block(lifted.units, d + 1, 0, 1, count));
  kot_set_identity(across, 1);
  kot_syrk(g->curvature - 1, axes, KOT_PLAIN, 1, across);
  TRY(kot_tidy_convex(ctx, &lifted, across, &tidy));
  kot_copy_convex(&tidy, f);
  kot_release(ctx, mark);
  return KOT_OK;
}
