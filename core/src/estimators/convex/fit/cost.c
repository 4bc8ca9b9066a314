#include "estimators/convex/fit/cost.h"

#include "estimators/pilot/constants.h"
#include "kernels/convex/evaluate.h"
#include "kernels/convex/limits.h"

#include <math.h>

/* A value's error is of the order of its preimage's squared, so it is exact long before that is. */
static const kot_effort VALUE_EFFORT = {1000, 1e-11};

/* A large sample stops at single precision. That errs by about 1e-6 of the samples' variance, a
 * thousandth of the cost's sampling noise, and double precision would add a tenth to the fit. */
static kot_code target_potentials(kot_ctx *ctx, const kot_convex *f, kot_mat limits, kot_mat y,
                                  kot_mat z, double *values) {
  TRY(kot_convex_conjugate(ctx, f, KOT_SINGLE, y, KOT_NEARLY, z, NULL, values));
  if (y.rows <= PILOT_ROWS)
    TRY(kot_convex_conjugate(ctx, f, KOT_DOUBLE, y, VALUE_EFFORT, z, NULL, values));
  kot_to_potential(y, values);
  kot_limit_inverse(limits, y, values, NULL);
  return KOT_OK;
}

kot_code kot_dual_value(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses, kot_mat limits,
                        kot_convex *f, double *value) {
  double means[2];
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_arena mark = ctx->scratch;
    kot_mat points = clouds[side].points;
    double *values = kot_new_vector(ctx, points.rows);
    TRY(ctx->code);
    TRY(side == KOT_SIDE_X ? kot_limited_transport(ctx, f, limits, side, points, values, NULL)
                           : target_potentials(ctx, f, limits, points, guesses, values));
    means[side] = kot_dot(points.rows, clouds[side].weights, values);
    kot_release(ctx, mark);
  }
  AT(f->units, f->d + 1, 0) += (means[KOT_SIDE_X] - means[KOT_SIDE_Y]) / 2;
  *value = means[0] + means[1];
  return KOT_OK;
}

typedef struct {
  const kot_stack *stack;
  const kot_convex *f;
} whole_fit;

static kot_code potentials_in_sample(kot_ctx *ctx, void *shared, size_t fold,
                                     const kot_mat potentials[2]) {
  const whole_fit *job = shared;
  kot_arena mark = ctx->scratch;
  kot_held held;
  TRY(kot_open_held(ctx, &job->stack->folds.list[fold], &kot_whole_rows(job->stack)->whitening,
                    &held));
  TRY(kot_held_potentials(ctx, &held, job->f, KOT_COLD_STEPS, potentials));
  kot_release(ctx, mark);
  return KOT_OK;
}

static double smaller_of(const kot_cloud clouds[2]) {
  return fmin(kot_effective_size(clouds[0]), kot_effective_size(clouds[1]));
}

kot_code kot_optimism(kot_ctx *ctx, const kot_stack *stack, const kot_convex *f, double *bias) {
  const kot_folds *folds = &stack->scoring;
  *bias = 0;
  if (folds->count == 0)
    return KOT_OK;
  kot_mat potentials = kot_new_potentials(ctx, folds, 1);
  TRY(ctx->code);
  TRY(kot_cross_validate(ctx, folds, potentials_in_sample, &(whole_fit){stack, f}, potentials));
  double trained = smaller_of(folds->list->training);
  double few =
      kot_square((KOT_FEWEST_SPLIT - 1) / folds->observations); /* so that it begins at 0 */
  *bias = (1 - few) * trained / (trained + smaller_of(kot_whole_rows(stack)->summary.clouds)) *
          fmax(kot_held_out_value(folds, potentials.data, stack->potentials.data).mean, 0);
  return KOT_OK;
}
