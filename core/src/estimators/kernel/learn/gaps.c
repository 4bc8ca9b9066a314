#include "estimators/kernel/learn/gaps.h"

#include "estimators/kernel/learn/imitate.h"
#include "estimators/kernel/learn/mend.h"
#include "estimators/kernel/learn/train.h"
#include "kernels/convex/evaluate.h"

#include <math.h>

enum { GAP_ROWS = 4000 };
/* With fewer observations a population's size is unsure by over 2% of the mass. The blur is then
 * real doubt about which side a point is on, and removing it adds a third to the squared error. */
static const double FEWEST_SHARPENED = 999.5;
/* A point strays when it is further from y's rows than all but this share of them are. Images may
 * exceed the share by so many standard errors. */
static const double STRAY_SHARE = 0.01, STRAY_MARGIN = 2;
/* Pairs have no sampling noise, so weights and sharpness can move fast. */
static const kot_pace SHARPENING_PACE = {0.07, 0.15};
/* The second pass is longer, and pulls strays up to this far, in standardised units. */
enum { FIRST_PASS_STEPS = 100, SECOND_PASS_STEPS = 300 };
static const double SECOND_PASS_PULL = 0.65;
/* What it may add to the semi-dual value. Clearing a gap adds under half of this, and pulling in
 * the thin edges of many populations several times as much. */
static const double SECOND_PASS_LOSS = 0.03;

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

/* A new function, trained on f's mended pairs. It is f again unless it comes nearer to the pairs of
 * x's own rows. */
static kot_code sharpen(kot_ctx *ctx, const kot_cloud few[2], const kot_support *support,
                        const kot_convex *f, double pull, size_t steps, kot_rng *rng,
                        kot_convex *sharper) {
  kot_cloud pairs[2];
  kot_trainer trainer;
  double before = 0;
  double after = 0;
  *sharper = *f;
  TRY(kot_mended_pairs(ctx, few, support, f, pull, rng, pairs));
  if (pairs->points.rows == 0)
    return KOT_OK;
  TRY(kot_open_trainer(ctx, pairs, true, f, SHARPENING_PACE, *rng, &trainer));
  TRY(kot_train(ctx, &trainer, 1, steps));
  TRY(kot_pair_error(ctx, f, pairs, 2, &before));
  TRY(kot_pair_error(ctx, &trainer.average, pairs, 2, &after));
  if (after < before)
    *sharper = trainer.average;
  return KOT_OK;
}

/* Sharpening moves mass to one side of a jump or the other, so the images' mean is put back. */
static kot_code centre_images(kot_ctx *ctx, const kot_cloud few[2], kot_convex *f) {
  kot_cloud x = few[KOT_SIDE_X];
  kot_cloud y = few[KOT_SIDE_Y];
  kot_mat images = kot_new_matrix(ctx, x.points.rows, f->d);
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_DOUBLE, x.points, NULL, &images));
  for (size_t c = 0; c < f->d; c++)
    f->units.data[c] += kot_dot(y.points.rows, y.weights, kot_column(y.points, c)) -
                        kot_dot(images.rows, x.weights, kot_column(images, c));
  return KOT_OK;
}

/* The first pass only narrows jumps. If that makes the semi-dual worse, the strays were not in a
 * gap: the target is thin there, as it is everywhere in many dimensions. */
static kot_code sharpen_if_gapped(kot_ctx *ctx, const kot_cloud few[2], const kot_support *support,
                                  kot_rng rng, kot_convex *f) {
  kot_convex first;
  kot_mat preimages;
  double before = 0;
  double after = 0;
  double share = 0;
  TRY(sharpen(ctx, few, support, f, 0, FIRST_PASS_STEPS, &rng, &first));
  TRY(kot_preimages(ctx, f, few[KOT_SIDE_Y].points, &preimages));
  TRY(kot_semi_dual(ctx, f, few, preimages, &before));
  TRY(kot_semi_dual(ctx, &first, few, preimages, &after));
  if (!(after < before) || first.terms == f->terms)
    return KOT_OK;
  kot_convex second = first;
  TRY(stray_share(ctx, support, &first, few[KOT_SIDE_X], &share));
  if (share > STRAY_SHARE)
    TRY(sharpen(ctx, few, support, &first, SECOND_PASS_PULL, SECOND_PASS_STEPS, &rng, &second));
  TRY(kot_semi_dual(ctx, &second, few, preimages, &after));
  kot_copy_convex(after < before + SECOND_PASS_LOSS ? &second : &first, f);
  return centre_images(ctx, few, f);
}

kot_code kot_clear_gaps(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat to_data, int seed,
                        kot_convex *f) {
  bool curved = false;
  for (size_t t = 0; t < f->count; t++)
    curved = curved || kot_is_curved(f->terms[t]);
  if (!curved ||
      fmin(kot_effective_size(clouds[0]), kot_effective_size(clouds[1])) < FEWEST_SHARPENED)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_cloud few[2];
  double variance = 0;
  for (size_t side = 0; side < 2; side++) {
    TRY(kot_cloud_head(ctx, clouds[side], GAP_ROWS, &few[side]));
    variance += STRAY_SHARE / kot_effective_size(few[side]);
  }
  kot_support support;
  double share = 0;
  TRY(kot_open_support(ctx, few[KOT_SIDE_Y], to_data, STRAY_SHARE, &support));
  TRY(stray_share(ctx, &support, f, few[KOT_SIDE_X], &share));
  if (share > STRAY_SHARE + STRAY_MARGIN * sqrt(variance))
    TRY(sharpen_if_gapped(ctx, few, &support, kot_rng_stream(seed, KOT_STREAM_GAPS), f));
  kot_release(ctx, mark);
  return KOT_OK;
}
