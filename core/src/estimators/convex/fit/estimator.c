#include "estimators/convex/fit/estimator.h"

#include "estimators/assembly/solve.h"
#include "estimators/convex/constants.h"
#include "estimators/convex/cost/estimate.h"
#include "estimators/convex/fit/correct.h"
#include "estimators/convex/fit/faint.h"
#include "estimators/convex/fit/hull.h"
#include "estimators/convex/sharpening/anchor.h"
#include "estimators/convex/sharpening/gaps.h"
#include "estimators/convex/sharpening/misfit.h"
#include "estimators/convex/sharpening/sparsity.h"
#include "estimators/model/pieces.h"
#include "estimators/pilot/constants.h"
#include "estimators/validation/table.h"
#include "solvers/solver.h"

#include <math.h>

static void resolve_convex_settings(size_t d, kot_options *settings) {
  settings->structure = KOT_STRUCTURE_LEARNED;
  if (settings->kernel == KOT_KERNEL_AUTO)
    settings->kernel = KOT_KERNEL_MATERN52;
  if (settings->n_fill == KOT_AUTO)
    settings->n_fill = CORRECTING_PAIRS;
  if (settings->bandwidth == KOT_AUTO)
    settings->bandwidth = PILOT_BANDWIDTH * sqrt((double)d);
  if (settings->lambda1 == KOT_AUTO)
    settings->lambda1 = CORRECTING_LAMBDA1;
  if (settings->lambda2 == KOT_AUTO)
    settings->lambda2 = PILOT_LAMBDA2;
  kot_resolve_solver(settings);
}

static kot_code choose_convex(kot_ctx *ctx, const kot_components *leading, kot_stack *stack,
                              kot_result *result) {
  kot_diagnostics *out = &result->diagnostics;
  resolve_convex_settings(leading->data.clouds->points.cols, &result->settings);
  TRY(kot_choose_stack(ctx, &leading->data, &result->settings, stack));
  result->tuning = kot_scores_in(stack->table);
  out->tempering = stack->tempering;
  if (stack->folds.count > 0) {
    out->score = -kot_held_out_value(&stack->folds, stack->potentials.data, NULL).mean;
    out->gaussian_score = -kot_held_out_value(&stack->folds, stack->gaussian, NULL).mean;
  }
  out->score -= leading->cost;
  out->gaussian_score -= leading->cost;
  for (size_t k = 0; k < stack->table.rows; k++)
    AT(stack->table, k, KOT_BY_SCORE) -= leading->cost;
  /* Where held-out rows show nothing beyond the affine map, there is nothing to correct. */
  if (stack->chosen && stack->weights[KOT_PART_AFFINE] == 1 &&
      result->settings.blend.correction == KOT_AUTO)
    result->settings.blend.correction = 0;
  return KOT_OK;
}

kot_code kot_tune_convex(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  kot_components leading;
  kot_stack stack;
  TRY(kot_leading_components(ctx, data, &leading));
  return choose_convex(ctx, &leading, &stack, result);
}

/* From 0 for the affine map to 1. It depends on the weights alone, so that they reproduce a fit. */
static double beyond_affine(const kot_stack *stack) {
  return fmin(4 * (1 - stack->weights[KOT_PART_AFFINE]), 1);
}

/* A potential on its way from the stack to the model. */
typedef struct {
  kot_setup setup;
  kot_correction correction;
  kot_convex base, f;
  kot_mat limits;
  kot_mat preimages; /* of all y's rows */
  kot_duals duals;
} convex_draft;

/* A held-out row moves about as far to its preimage as it does under its fold's stack. For the
 * others the guess is the identity. */
static kot_code guess_from_folds(kot_ctx *ctx, const kot_stack *stack, kot_mat y,
                                 kot_mat *guesses) {
  *guesses = kot_new_matrix(ctx, y.rows, y.cols);
  TRY(ctx->code);
  kot_copy(y, *guesses);
  const size_t *rows = stack->folds.origins[KOT_SIDE_Y];
  for (size_t f = 0; f < stack->folds.count; rows += stack->parts.held[f++].preimages.rows) {
    const kot_held *held = &stack->parts.held[f];
    for (size_t c = 0; c < y.cols; c++)
      for (size_t i = 0; i < held->preimages.rows; i++)
        AT(*guesses, rows[i], c) =
            AT(y, rows[i], c) + AT(held->preimages, i, c) - AT(held->points[KOT_SIDE_Y], i, c);
  }
  return KOT_OK;
}

static kot_code correct_stack(kot_ctx *ctx, const kot_components *leading, const kot_stack *stack,
                              convex_draft *draft, kot_result *result) {
  const kot_whitened *whole = kot_whole_rows(stack);
  kot_options settings = result->settings;
  double *share = &result->settings.blend.correction;
  double *gamma = NULL;
  double trust = beyond_affine(stack); /* at 0 the caller asked for the affine part, to correct */
  TRY(kot_fill_in_components(ctx, leading, &settings));
  TRY(kot_set_up(ctx, leading->data.clouds, &whole->whitening, &settings, &draft->setup));
  TRY(kot_whole_stack(ctx, &stack->parts, &settings, stack->weights, &draft->base));
  TRY(guess_from_folds(ctx, stack, draft->setup.clouds[KOT_SIDE_Y].points, &draft->preimages));
  TRY(kot_open_correction(ctx, &whole->summary, &settings, &draft->base, draft->preimages,
                          &draft->setup, &draft->correction));
  TRY(kot_solve_assembly(ctx, &draft->correction.assembly, result, &gamma));
  TRY(kot_apply_correction(ctx, &draft->correction, gamma, trust > 0 ? trust : 1, share,
                           &draft->f));
  /* Running out of time cuts the training short too. */
  result->solve_dropped = *share == 0 && result->status != KOT_STATUS_MAX_TIME;
  if (*share == 0) {
    result->warnings &= ~KOT_WARNING_UNINFORMATIVE;
    result->diagnostics.informative = 1;
  }
  return KOT_OK;
}

/* Keeps the map out of y's gaps, steady where y hardly varies, and near y's hull. */
static kot_code restrain_map(kot_ctx *ctx, const kot_options *settings, convex_draft *draft) {
  const kot_cloud *shuffled = draft->correction.clouds;
  kot_mat to_data = draft->setup.whitening.transform[KOT_SIDE_X];
  if (settings->sharpen)
    TRY(kot_clear_gaps(ctx, shuffled, draft->correction.preimages, to_data, settings->seed,
                       &draft->f));
  TRY(kot_spare_faint_directions(ctx, shuffled, &draft->f));
  return kot_find_limits(ctx, shuffled, draft->setup.clouds[KOT_SIDE_Y].points, to_data, &draft->f,
                         &draft->limits);
}

/* Before the map is restrained, which makes images more like rows and the value a little worse. */
static kot_code measure_cost(kot_ctx *ctx, const kot_data *data, const kot_components *leading,
                             const kot_stack *stack, convex_draft *draft, kot_result *result) {
  const kot_cloud *clouds = draft->setup.clouds;
  kot_scatter_rows(draft->correction.preimages, kot_whole_rows(stack)->summary.origins[KOT_SIDE_Y],
                   draft->preimages);
  TRY(kot_find_duals(ctx, clouds, draft->preimages, (kot_mat){0}, &draft->f, &draft->duals));
  return kot_estimate_cost(ctx, data, leading, stack, clouds, &draft->f, &draft->duals, result);
}

/* Also sets the constant in f, so that the two potentials have equal means. */
static kot_code value_in_sample(kot_ctx *ctx, const kot_components *leading, convex_draft *draft,
                                kot_result *result) {
  TRY(kot_find_duals(ctx, draft->setup.clouds, draft->preimages, draft->limits, &draft->f,
                     &draft->duals));
  const double *means = draft->duals.means;
  AT(draft->f.units, draft->f.d + 1, 0) += (means[KOT_SIDE_X] - means[KOT_SIDE_Y]) / 2;
  result->cost_in_sample = leading->cost + draft->setup.affine_cost +
                           kot_square(draft->setup.whitening.scale) * (means[0] + means[1]);
  return KOT_OK;
}

/* The entropic map comes in as the misfit goes from what is tolerated to half as much again. It
 * stays out where the stack has found nothing beyond the affine map, or the target is dense. */
static kot_code anchor_images(kot_ctx *ctx, const kot_data *data, const kot_components *leading,
                              const kot_stack *stack, kot_result *result) {
  double *shares[2] = {&result->diagnostics.entropic_share,
                       &result->diagnostics.inverse_entropic_share};
  double trust = beyond_affine(stack);
  if (stack->folds.count == 0 || trust == 0 || kot_whole_rows(stack)->slopes.common == 0)
    return KOT_OK;
  double sparsities[2];
  double misfits[2];
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_sparsity(ctx, data->clouds[kot_other_side(side)], data->basis, &sparsities[side]));
  TRY(kot_column_misfits(ctx, stack, leading->data.basis,
                         (bool[]){sparsities[0] > 0, sparsities[1] > 0}, misfits));
  for (size_t side = 0; side < 2; side++)
    *shares[side] = trust * sparsities[side] * fmax(fmin(2 * (misfits[side] - 1), 1), 0);
  return *shares[0] + *shares[1] > 0
             ? kot_find_anchors(ctx, data->clouds, result->settings.seed, &result->model)
             : KOT_OK;
}

kot_code kot_fit_convex(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  kot_components leading;
  kot_stack stack;
  convex_draft draft = {.limits.rows = 0};
  TRY(kot_leading_components(ctx, data, &leading));
  TRY(choose_convex(ctx, &leading, &stack, result));
  TRY(correct_stack(ctx, &leading, &stack, &draft, result));
  TRY(measure_cost(ctx, data, &leading, &stack, &draft, result));
  if (!data->cost_only) {
    TRY(restrain_map(ctx, &result->settings, &draft));
    TRY(value_in_sample(ctx, &leading, &draft, result));
  }
  if (result->settings.sharpen && !data->cost_only && !kot_out_of_time(ctx))
    TRY(anchor_images(ctx, data, &leading, &stack, result));
  result->diagnostics.negative_slack = result->diagnostics.worst_slack = 0; /* v is u's conjugate */
  result->model.limits = kot_packed(ctx, draft.limits);
  kot_keep_components(&leading, &result->model);
  TRY(kot_keep_setup(ctx, &draft.setup, &result->model));
  return kot_keep_convex(ctx, &draft.f, &result->model);
}
