#include "estimators/convex/cost/dual.h"

#include "estimators/cost/parts.h"
#include "kernels/convex/evaluate.h"
#include "kernels/convex/limits.h"

#include <math.h>

/* A value errs by the square of its preimage's miss. So most rows need only be evaluated again in
 * double precision, and those on a steep term go on. */
static const kot_effort VALUE_EFFORT = {1000, 2e-7};

kot_code kot_find_duals(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses, kot_mat limits,
                        const kot_convex *f, kot_duals *duals) {
  kot_mat y = clouds[KOT_SIDE_Y].points;
  double *u = duals->values[KOT_SIDE_X] = kot_new_vector(ctx, clouds->points.rows);
  double *v = duals->values[KOT_SIDE_Y] = kot_new_vector(ctx, y.rows);
  TRY(ctx->code);
  TRY(kot_limited_transport(ctx, f, limits, KOT_SIDE_X, clouds->points, u, NULL));
  TRY(kot_convex_conjugate(ctx, f, KOT_SINGLE, y, KOT_NEARLY, guesses, NULL, NULL));
  TRY(kot_convex_conjugate(ctx, f, KOT_DOUBLE, y, VALUE_EFFORT, guesses, NULL, v));
  kot_to_potential(y, v);
  kot_limit_inverse(limits, y, v, NULL);
  for (size_t side = 0; side < 2; side++)
    duals->means[side] =
        kot_dot(clouds[side].points.rows, clouds[side].weights, duals->values[side]);
  return KOT_OK;
}

static kot_code score_affine_tangent(kot_ctx *ctx, void *shared, size_t f,
                                     const kot_mat potentials[2]) {
  const kot_parts *parts = shared;
  return kot_tangent_potentials(ctx, &parts->held[f], &parts->parts[KOT_PART_AFFINE][f],
                                potentials);
}

/* Say the stack keeps the share k of a fit with signal S and noise N. Less the bias, its value is
 * S + (1 - k) (k N - (1 - k) S), and the last factor is half the held-out value's fall with k. That
 * is 0 where held-out rows would shrink the fit; but the map is shrunk less. */
static kot_code unshrunk_noise(kot_ctx *ctx, const kot_stack *stack, double *noise) {
  double affine = stack->weights[KOT_PART_AFFINE];
  *noise = 0;
  if (affine == 0 || affine == 1)
    return KOT_OK;
  kot_parts parts = stack->parts;
  kot_mat tangent = kot_new_potentials(ctx, &stack->folds, 1);
  TRY(ctx->code);
  TRY(kot_cross_validate(ctx, &stack->folds, score_affine_tangent, &parts, tangent));
  double rise = kot_held_out_value(&stack->folds, tangent.data, stack->potentials.data).mean;
  *noise = affine * fmax(rise, 0) / (1 - affine) / 2;
  return KOT_OK;
}

kot_code kot_optimism(kot_ctx *ctx, const kot_stack *stack, double *const shapes[2],
                      kot_value *bias) {
  const kot_folds *folds = &stack->folds;
  *bias = (kot_value){0, 0};
  if (folds->count == 0)
    return KOT_OK;
  double *in_sample = kot_new_vector(ctx, kot_held_count(folds));
  double *held_out = kot_new_vector(ctx, kot_held_count(folds));
  TRY(ctx->code);
  kot_copy_vector(kot_held_count(folds), stack->potentials.data, held_out);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    for (size_t k = 0; k < folds->held[side].points.rows; k++)
      in_sample[folds->list->first[side] + k] = shapes[side][folds->origins[side][k]];
    for (size_t f = 0; f < folds->count; f++)
      kot_add_shift_potential(&stack->parts.rows[f].whitening, side, folds->list[f].held[side], -1,
                              held_out + folds->list[f].first[side]);
  }
  double trained = kot_smaller_size(folds->list->training);
  double all = kot_smaller_size(kot_whole_rows(stack)->summary.clouds);
  double gap = kot_held_out_value(folds, in_sample, held_out).mean;
  TRY(unshrunk_noise(ctx, stack, &bias->mean));
  bias->mean += trained / (trained + all) * fmax(gap, 0);
  bias->se = kot_held_out_value(folds, held_out, NULL).se *
             sqrt(fmin(kot_smaller_size(folds->held) / all, 1));
  return KOT_OK;
}
