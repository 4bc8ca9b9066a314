#include "estimators/kernel/learn/gaps.h"

#include "estimators/kernel/constants.h"
#include "estimators/kernel/learn/mend.h"
#include "estimators/kernel/learn/regress.h"
#include "kernels/convex/evaluate.h"

#include <math.h>

static kot_code stray_share(kot_ctx *ctx, const kot_support *support, const kot_convex *f,
                            kot_cloud x, double *share) {
  kot_arena mark = ctx->scratch;
  kot_mat images = kot_new_matrix(ctx, x.points.rows, f->d);
  size_t *strays = kot_new_indices(ctx, x.points.rows);
  size_t count = 0;
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, x.points, NULL, &images));
  TRY(kot_find_strays(ctx, support, images, strays, &count));
  *share = 0;
  for (size_t k = 0; k < count; k++)
    *share += x.weights[strays[k]];
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Sharpening moves mass to one side of a jump or the other, so the images' mean is put back. */
static kot_code centre_images(kot_ctx *ctx, const kot_cloud subsample[2], kot_convex *f) {
  kot_cloud x = subsample[KOT_SIDE_X];
  kot_cloud y = subsample[KOT_SIDE_Y];
  kot_mat images = kot_new_matrix(ctx, x.points.rows, f->d);
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_DOUBLE, x.points, NULL, &images));
  for (size_t c = 0; c < f->d; c++)
    f->units.data[c] += kot_dot(y.points.rows, y.weights, kot_column(y.points, c)) -
                        kot_dot(images.rows, x.weights, kot_column(images, c));
  return KOT_OK;
}

static kot_code sharpen(kot_ctx *ctx, const kot_cloud subsample[2], kot_mat guesses,
                        const kot_support *support, double share, kot_rng rng, kot_convex *f) {
  kot_cloud pairs[2];
  TRY(kot_mended_pairs(ctx, subsample, guesses, support, share, f, &rng, pairs));
  if (pairs->points.rows == 0)
    return KOT_OK;
  TRY(kot_regress(ctx, pairs, SHARPENING_PACE, rng, f));
  return centre_images(ctx, subsample, f);
}

kot_code kot_clear_gaps(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses, kot_mat to_data,
                        int seed, kot_convex *f) {
  bool curved = false;
  for (size_t t = 0; t < f->count; t++)
    curved = curved || kot_is_curved(f->terms[t]);
  if (!curved ||
      fmin(kot_effective_size(clouds[0]), kot_effective_size(clouds[1])) < FEWEST_SHARPENED)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_cloud subsample[2];
  double variance = 0;
  for (size_t side = 0; side < 2; side++) {
    TRY(kot_cloud_head(ctx, clouds[side], GAP_ROWS, &subsample[side]));
    variance += STRAY_SHARE / kot_effective_size(subsample[side]);
  }
  kot_support support;
  double share = 0;
  TRY(kot_open_support(ctx, subsample[KOT_SIDE_Y], to_data, STRAY_SHARE, &support));
  TRY(stray_share(ctx, &support, f, subsample[KOT_SIDE_X], &share));
  if (share > STRAY_SHARE + sqrt(variance))
    TRY(sharpen(ctx, subsample, guesses, &support, share, kot_rng_stream(seed, KOT_STREAM_GAPS),
                f));
  kot_release(ctx, mark);
  return KOT_OK;
}
