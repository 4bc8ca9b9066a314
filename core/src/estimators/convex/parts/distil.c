#include "estimators/convex/parts/distil.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/training/regress.h"
#include "estimators/pilot/constants.h"
#include "samples/resample.h"

/* Gives the mean squared displacement too. */
static kot_code pairs_along(kot_ctx *ctx, kot_cloud x, kot_function u, kot_rng *rng,
                            kot_cloud pairs[2], double *moved) {
  double *weights = kot_new_vector(ctx, SKETCH_ROWS);
  size_t *rows = kot_new_indices(ctx, SKETCH_ROWS);
  size_t *order = kot_new_indices(ctx, SKETCH_ROWS);
  kot_mat points = kot_new_matrix(ctx, SKETCH_ROWS, x.points.cols);
  kot_mat images = kot_new_matrix(ctx, SKETCH_ROWS, x.points.cols);
  TRY(ctx->code);
  kot_systematic_rows(x, SKETCH_ROWS, rng, rows);
  kot_permutation(rng, SKETCH_ROWS, order);
  for (size_t i = 0; i < SKETCH_ROWS; i++) {
    weights[i] = 1. / SKETCH_ROWS;
    for (size_t c = 0; c < points.cols; c++)
      AT(points, i, c) = AT(x.points, rows[order[i]], c) + JITTER * kot_normal(rng);
  }
  TRY(kot_function_at(ctx, u, points, NULL, &images));
  *moved = kot_inner(images, images) / SKETCH_ROWS;
  kot_scale(images, -1);
  kot_add(1, points, images);
  pairs[KOT_SIDE_X] = (kot_cloud){points, weights, 0};
  pairs[KOT_SIDE_Y] = (kot_cloud){images, weights, 0};
  return KOT_OK;
}

static void snap_convex(kot_convex *f) {
  kot_snap(f->units);
  for (size_t t = 0; t < f->count; t++)
    kot_snap(kot_view(&f->terms[t].weight, 1, 1));
  kot_snap(kot_view(&f->curvature, 1, 1));
}

kot_code kot_distil(kot_ctx *ctx, kot_cloud x, kot_function u, int seed, kot_convex *f) {
  if (u.count == 0)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_DISTILLING);
  kot_cloud pairs[2];
  double moved = 0;
  double before = 0;
  TRY(pairs_along(ctx, x, u, &rng, pairs, &moved));
  TRY(kot_pair_error(ctx, f, pairs, &before));
  /* The second term is single precision's rounding error. */
  if (before > 0.01 * moved + 1e-9) {
    snap_convex(f);
    TRY(kot_regress(ctx, pairs, DISTILLING_RATES, rng, f));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
