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

typedef struct {
  const kot_stack *stack;
  const kot_convex *f;
  kot_mat held_out; /* the stack's potentials, from which each fold's shift is taken */
} whole_fit;

static kot_code shapes_in_sample(kot_ctx *ctx, void *shared, size_t f,
                                 const kot_mat potentials[2]) {
  const whole_fit *job = shared;
  const kot_fold *fold = &job->stack->folds.list[f];
  const kot_whitening *whole = &kot_whole_rows(job->stack)->whitening;
  kot_arena mark = ctx->scratch;
  kot_held held;
  TRY(kot_open_held(ctx, fold, whole, &held));
  kot_copy(job->stack->parts.held[f].preimages, held.preimages);
  TRY(kot_held_potentials(ctx, &held, job->f, KOT_COLD_STEPS, potentials));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_add_shift_potential(whole, side, fold->held[side], -1, potentials[side].data);
    kot_add_shift_potential(&job->stack->parts.rows[f].whitening, side, fold->held[side], -1,
                            job->held_out.data + fold->first[side]);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_optimism(kot_ctx *ctx, const kot_stack *stack, const kot_convex *f, kot_value *bias) {
  const kot_folds *folds = &stack->folds;
  *bias = (kot_value){0, 0};
  if (folds->count == 0)
    return KOT_OK;
  kot_mat in_sample = kot_new_potentials(ctx, folds, 1);
  whole_fit job = {stack, f, kot_new_potentials(ctx, folds, 1)};
  TRY(ctx->code);
  kot_copy(stack->potentials, job.held_out);
  TRY(kot_cross_validate(ctx, folds, shapes_in_sample, &job, in_sample));
  double trained = kot_smaller_size(folds->list->training);
  double all = kot_smaller_size(kot_whole_rows(stack)->summary.clouds);
  double gap = kot_held_out_value(folds, in_sample.data, job.held_out.data).mean;
  bias->mean = trained / (trained + all) * fmax(gap, 0);
  bias->se = kot_held_out_value(folds, job.held_out.data, NULL).se *
             sqrt(fmin(kot_smaller_size(folds->held) / all, 1));
  return KOT_OK;
}
