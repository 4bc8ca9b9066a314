#include "estimators/convex/parts/held.h"

#include "kernels/convex/evaluate.h"

static const double SCORING_TOLERANCE = 3e-5;

kot_code kot_open_held(kot_ctx *ctx, const kot_fold *fold, const kot_whitening *whitening,
                       kot_held *held) {
  *held = (kot_held){.unit = kot_square(whitening->scale)};
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    double *fixed = held->fixed[side] = kot_new_vector(ctx, fold->held[side].rows);
    TRY(kot_standardise(ctx, whitening, side, fold->held[side], &held->points[side]));
    kot_mat points = held->points[side];
    kot_affine_potential(whitening, side, fold->held[side], points, fixed);
    for (size_t c = 0; c < points.cols; c++)
      for (size_t i = 0; i < points.rows; i++)
        fixed[i] += kot_square(whitening->scale * AT(points, i, c)) / 2;
  }
  return kot_open_preimages(ctx, held);
}

kot_code kot_open_preimages(kot_ctx *ctx, kot_held *held) {
  kot_mat y = held->points[KOT_SIDE_Y];
  held->preimages = kot_new_matrix(ctx, y.rows, y.cols);
  held->scales = kot_new_vector(ctx, y.rows);
  TRY(ctx->code);
  kot_forget_preimages(held);
  return KOT_OK;
}

void kot_forget_preimages(const kot_held *held) {
  kot_copy(held->points[KOT_SIDE_Y], held->preimages);
  kot_set(kot_view(held->scales, held->preimages.rows, 1), 1);
}

/* From the values of f and its conjugate. */
static void to_potentials(const kot_held *held, const kot_mat potentials[2]) {
  for (size_t side = 0; side < 2; side++) {
    kot_scale(potentials[side], -held->unit);
    kot_axpy(potentials[side].rows, 1, held->fixed[side], potentials[side].data);
  }
}

kot_code kot_held_potentials(kot_ctx *ctx, const kot_held *held, const kot_convex *f, int steps,
                             const kot_mat potentials[2]) {
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, held->points[KOT_SIDE_X], potentials->data, NULL));
  TRY(kot_convex_conjugate(ctx, f, KOT_SINGLE, held->points[KOT_SIDE_Y],
                           (kot_effort){steps, SCORING_TOLERANCE}, held->preimages, held->scales,
                           potentials[KOT_SIDE_Y].data));
  to_potentials(held, potentials);
  return KOT_OK;
}

kot_code kot_tangent_potentials(kot_ctx *ctx, const kot_held *held, const kot_convex *g,
                                const kot_mat potentials[2]) {
  kot_mat z = held->preimages;
  double *v = potentials[KOT_SIDE_Y].data;
  TRY(kot_convex_at(ctx, g, KOT_SINGLE, held->points[KOT_SIDE_X], potentials->data, NULL));
  TRY(kot_convex_at(ctx, g, KOT_SINGLE, z, v, NULL));
  kot_scale(potentials[KOT_SIDE_Y], -1);
  for (size_t c = 0; c < z.cols; c++)
    for (size_t i = 0; i < z.rows; i++)
      v[i] += AT(z, i, c) * AT(held->points[KOT_SIDE_Y], i, c);
  to_potentials(held, potentials);
  return KOT_OK;
}
