#include "estimators/kernel/learn/imitate.h"

#include "estimators/kernel/learn/train.h"
#include "kernels/convex/evaluate.h"
#include "samples/resample.h"

enum { IMITATION_ROWS = 1024, IMITATION_STEPS = 100 };
/* Rows are blurred by this much, so that the copies of a small sample's rows differ. */
static const double IMITATION_BLUR = 0.2;
/* An error under this share of u's own squared displacement is far below u's sampling error. */
static const double CLOSE_ENOUGH = 0.01;
static const kot_pace IMITATION_PACE = {0.03, 0.05};

kot_code kot_pair_error(kot_ctx *ctx, const kot_convex *f, const kot_cloud pairs[2], size_t stride,
                        double *error) {
  kot_arena mark = ctx->scratch;
  kot_mat images = kot_new_matrix(ctx, pairs->points.rows, f->d);
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, pairs[KOT_SIDE_X].points, NULL, &images));
  *error = 0;
  for (size_t i = 0; i < images.rows; i += stride)
    *error += pairs->weights[i] * kot_row_distance2(images, i, pairs[KOT_SIDE_Y].points, i);
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Gives the mean squared displacement too. */
static kot_code pairs_along(kot_ctx *ctx, kot_cloud x, kot_function u, kot_rng *rng,
                            kot_cloud pairs[2], double *moved) {
  double *weights = kot_new_vector(ctx, IMITATION_ROWS);
  size_t *rows = kot_new_indices(ctx, IMITATION_ROWS);
  size_t *order = kot_new_indices(ctx, IMITATION_ROWS);
  kot_mat points = kot_new_matrix(ctx, IMITATION_ROWS, x.points.cols);
  kot_mat images = kot_new_matrix(ctx, IMITATION_ROWS, x.points.cols);
  TRY(ctx->code);
  kot_systematic_rows(x, IMITATION_ROWS, rng, rows);
  kot_permutation(rng, IMITATION_ROWS, order);
  for (size_t i = 0; i < IMITATION_ROWS; i++) {
    weights[i] = 1. / IMITATION_ROWS;
    for (size_t c = 0; c < points.cols; c++)
      AT(points, i, c) = AT(x.points, rows[order[i]], c) + IMITATION_BLUR * kot_normal(rng);
  }
  TRY(kot_function_at(ctx, u, points, NULL, &images));
  *moved = kot_inner(images, images) / IMITATION_ROWS;
  kot_scale(images, -1);
  kot_add(1, points, images);
  pairs[KOT_SIDE_X] = (kot_cloud){points, weights, 0};
  pairs[KOT_SIDE_Y] = (kot_cloud){images, weights, 0};
  return KOT_OK;
}

kot_code kot_imitate(kot_ctx *ctx, kot_cloud x, kot_function u, int seed, kot_convex *f) {
  if (u.count == 0)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_IMITATION);
  kot_cloud pairs[2];
  double moved = 0;
  double before = 0;
  TRY(pairs_along(ctx, x, u, &rng, pairs, &moved));
  TRY(kot_pair_error(ctx, f, pairs, 1, &before));
  /* The second term is single precision's rounding error. */
  if (before > CLOSE_ENOUGH * moved + 1e-9) {
    kot_trainer trainer;
    double after = 0;
    kot_convex start;
    TRY(kot_sum_convex(ctx, f, &(double){1}, 1, &start));
    kot_snap(start.units);
    for (size_t t = 0; t < start.count; t++)
      kot_snap(kot_view(&start.terms[t].weight, 1, 1));
    kot_snap(kot_view(&start.curvature, 1, 1));
    for (size_t side = 0; side < 2; side++)
      kot_snap(pairs[side].points);
    TRY(kot_open_trainer(ctx, pairs, true, &start, IMITATION_PACE, rng, &trainer));
    TRY(kot_train(ctx, &trainer, 1, IMITATION_STEPS));
    TRY(kot_pair_error(ctx, &trainer.average, pairs, 1, &after));
    if (after < before)
      kot_copy_convex(&trainer.average, f);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
