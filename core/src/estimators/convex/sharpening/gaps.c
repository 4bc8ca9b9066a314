#include "estimators/convex/sharpening/gaps.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/sharpening/project.h"
#include "estimators/convex/training/regress.h"
#include "kernels/convex/evaluate.h"
#include "samples/whitening/gaussian.h"
#include "support/triangular.h"

#include <math.h>

/* A new matrix that projects on the directions in which the map is more than the whitening's,
 * softly. Only there can it climb through a gap, and the other directions' noise would hide that.
 */
static kot_code bent_directions(kot_ctx *ctx, const kot_convex *f, kot_cloud x,
                                kot_mat *projector) {
  kot_cloud moves = {kot_new_matrix(ctx, x.points.rows, f->d), x.weights, 0};
  double *shares = kot_new_vector(ctx, f->d);
  kot_mat axes;
  *projector = kot_new_matrix(ctx, f->d, f->d);
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, x.points, NULL, &moves.points));
  kot_add(-1, x.points, moves.points);
  TRY(kot_covariance(ctx, moves, shares, &axes));
  TRY(kot_eigen_once(ctx, axes, shares));
  kot_tiled_gemm(ctx, 1, x.points, KOT_PLAIN, axes, KOT_PLAIN, 0, moves.points);
  for (size_t c = 0; c < f->d; c++) {
    double mean = 0;
    double spread = 0;
    kot_column_moments(moves, c, &mean, &spread);
    shares[c] = shares[c] > 0 ? shares[c] / hypot(shares[c], SLIGHT_MOVE * kot_square(spread)) : 0;
  }
  double largest = kot_column_range(kot_view(shares, f->d, 1), 0).high;
  kot_scale_columns(axes, shares, axes);
  kot_syrk(largest > 1e-100 ? 1 / kot_square(largest) : 0, axes, KOT_PLAIN, 0, *projector);
  kot_mirror_lower(*projector);
  return KOT_OK;
}

static kot_code share_off_support(kot_ctx *ctx, const kot_support *support, const kot_convex *f,
                                  kot_cloud x, double *share) {
  kot_arena mark = ctx->scratch;
  kot_mat images = kot_new_matrix(ctx, x.points.rows, f->d);
  size_t *off = kot_new_indices(ctx, x.points.rows);
  size_t count = 0;
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, x.points, NULL, &images));
  TRY(kot_find_off_support(ctx, support, images, off, &count));
  *share = 0;
  for (size_t k = 0; k < count; k++)
    *share += x.weights[off[k]];
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Sharpening moves mass to one side of a jump or the other, so the images' mean is put back. */
static kot_code centre_images(kot_ctx *ctx, const kot_cloud subsample[2], kot_convex *f) {
  kot_cloud x = subsample[KOT_SIDE_X];
  kot_cloud y = subsample[KOT_SIDE_Y];
  kot_mat images = kot_new_matrix(ctx, x.points.rows, f->d);
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, x.points, NULL, &images));
  for (size_t c = 0; c < f->d; c++)
    f->units.data[c] += kot_dot(y.points.rows, y.weights, kot_column(y.points, c)) -
                        kot_dot(images.rows, x.weights, kot_column(images, c));
  return KOT_OK;
}

kot_code kot_clear_gaps(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses, kot_mat to_data,
                        int seed, kot_convex *f) {
  bool curved = false;
  for (size_t t = 0; t < f->count; t++)
    curved = curved || kot_is_curved(f->terms[t]);
  double observations = kot_smaller_size(clouds);
  double trust = fmin((round(observations) / BLURRED_UP_TO - 1) / 2, 1);
  if (!curved || trust <= 0 || kot_out_of_time(ctx))
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_cloud subsample[2];
  for (size_t side = 0; side < 2; side++)
    TRY(kot_cloud_head(ctx, clouds[side], PAIRWISE_ROWS, &subsample[side]));
  kot_support support;
  double share = 0;
  kot_mat projector;
  kot_mat view = kot_new_matrix(ctx, f->d, f->d);
  TRY(bent_directions(ctx, f, subsample[KOT_SIDE_X], &projector));
  kot_gemm(1, projector, KOT_PLAIN, to_data, KOT_PLAIN, 0, view);
  TRY(kot_open_support(ctx, subsample[KOT_SIDE_Y], view, OFF_SUPPORT_SHARE, &support));
  TRY(share_off_support(ctx, &support, f, subsample[KOT_SIDE_X], &share));
  double step = trust * fmin(share / OFF_SUPPORT_SHARE - 1, 1);
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_GAPS);
  kot_cloud pairs[2] = {{.observations = 0}};
  if (step > 0)
    TRY(kot_projected_pairs(ctx, subsample, guesses, &support, projector, share, step, f, &rng,
                            pairs));
  if (pairs->points.rows > 0) {
    TRY(kot_regress(ctx, pairs, SHARPENING_RATES, rng, f));
    TRY(centre_images(ctx, subsample, f));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
