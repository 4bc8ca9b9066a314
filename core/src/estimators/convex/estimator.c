#include "estimators/convex/estimator.h"

#include "estimators/assembly/solve.h"
#include "estimators/convex/bound.h"
#include "estimators/convex/components.h"
#include "estimators/convex/constants.h"
#include "estimators/convex/correct.h"
#include "estimators/convex/faint.h"
#include "estimators/convex/hull.h"
#include "estimators/convex/sharpening/anchor.h"
#include "estimators/convex/sharpening/gaps.h"
#include "estimators/convex/sharpening/misfit.h"
#include "estimators/gaussian/gaussian.h"
#include "estimators/model/pieces.h"
#include "estimators/pilot/constants.h"
#include "estimators/validation/table.h"
#include "solvers/solver.h"

#include <math.h>
#include <stdio.h>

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
  TRY(kot_gaussian_score(ctx, &stack->folds, &out->gaussian_score));
  result->tuning = kot_scores_in(stack->table);
  out->tempering = stack->tempering;
  if (stack->folds.count > 0)
    out->score = -kot_held_out_value(&stack->folds, stack->potentials.data, NULL).mean;
  out->score -= leading->cost;
  out->gaussian_score -= leading->cost;
  for (size_t k = 0; k < stack->table.rows; k++)
    AT(stack->table, k, KOT_BY_SCORE) -= leading->cost;
  /* Where held-out rows show nothing beyond the affine map, there is nothing to correct. */
  if (stack->chosen && stack->evidence == 0 && result->settings.blend.correction == KOT_AUTO)
    result->settings.blend.correction = 0;
  return KOT_OK;
}

kot_code kot_tune_convex(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  kot_components leading;
  kot_stack stack;
  TRY(kot_leading_components(ctx, data, &leading));
  return choose_convex(ctx, &leading, &stack, result);
}

/* A potential on its way from the stack to the model. */
typedef struct {
  kot_setup setup;
  kot_correction correction;
  kot_convex base, f;
} convex_draft;

static kot_code correct_stack(kot_ctx *ctx, const kot_components *leading, const kot_stack *stack,
                              convex_draft *draft, kot_result *result) {
  const kot_whitened *whole = kot_whole_rows(stack);
  kot_options settings = result->settings;
  double *share = &result->settings.blend.correction;
  double *gamma = NULL;
  TRY(kot_fill_in_components(ctx, leading, &settings));
  TRY(kot_set_up(ctx, leading->data.clouds, &whole->frame, &settings, &draft->setup));
  TRY(kot_whole_stack(ctx, &stack->parts, &settings, stack->weights, &draft->base));
  TRY(kot_open_correction(ctx, &whole->summary, &settings, &draft->base, &draft->setup,
                          &draft->correction));
  TRY(kot_solve_assembly(ctx, &draft->correction.assembly, result, &gamma));
  TRY(kot_apply_correction(ctx, &draft->correction, gamma, stack->chosen ? stack->evidence : 1,
                           share, &draft->f));
  /* Running out of time cuts the training short too. */
  result->solve_dropped = *share == 0 && result->status != KOT_STATUS_MAX_TIME;
  if (*share == 0) {
    result->warnings &= ~KOT_WARNING_UNINFORMATIVE;
    result->diagnostics.informative = 1;
  }
  return KOT_OK;
}

/* In the frame's units. The correction has found the preimages of a subsample, under nearly the
 * same f. */
static kot_code measure_cost(kot_ctx *ctx, const kot_stack *stack, convex_draft *draft, double *cost,
                             double *upper) {
  kot_arena mark = ctx->scratch;
  const kot_cloud *clouds = draft->setup.clouds;
  kot_mat y = clouds[KOT_SIDE_Y].points;
  kot_mat guesses = kot_new_matrix(ctx, y.rows, y.cols);
  TRY(ctx->code);
  kot_copy(y, guesses);
  kot_scatter_rows(draft->correction.preimages, kot_whole_rows(stack)->summary.origins[KOT_SIDE_Y],
                   guesses);
  TRY(kot_dual_value(ctx, clouds, guesses, &draft->f, cost));
  kot_release(ctx, mark);
  bool discrete = false;
  kot_cloud distinct[2];
  TRY(kot_distinct_points(ctx, clouds, distinct, &discrete));
  TRY(kot_coupled_cost(ctx, distinct, &draft->f, upper));
  if (discrete)
    *cost = *upper;
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code sharpen_map(kot_ctx *ctx, const kot_data *data, const kot_stack *stack,
                            convex_draft *draft, kot_result *result) {
  const kot_cloud *clouds = draft->correction.clouds;
  const kot_frame *frame = &draft->setup.frame;
  double misfit = 0;
  if (stack->evidence > 0)
    TRY(kot_column_misfit(ctx, stack, data->basis, &misfit));
  double share = result->diagnostics.entropic_share = KNOB("SHARE", stack->evidence * fmax(fmin(misfit - 1, 1), 0));
  if (share < 1)
    TRY(kot_clear_gaps(ctx, clouds, draft->correction.preimages, frame->transform[KOT_SIDE_X],
                       result->settings.seed, &draft->f));
  return share > 0 ? kot_anchor_to_rows(ctx, clouds, kot_whole_rows(stack), share, &draft->f) : KOT_OK;
}

kot_code kot_fit_convex(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  kot_components leading;
  kot_stack stack;
  convex_draft draft;
  double cost = 0;
  double upper = 0;
  TRY(kot_leading_components(ctx, data, &leading));
  TRY(choose_convex(ctx, &leading, &stack, result)); if (KNOB("STEPS", 0)) fprintf(stderr, "choose_convex %.2f\n", kot_elapsed(ctx));
  TRY(correct_stack(ctx, &leading, &stack, &draft, result)); if (KNOB("STEPS", 0)) fprintf(stderr, "correct_stack %.2f\n", kot_elapsed(ctx));
  TRY(measure_cost(ctx, &stack, &draft, &cost, &upper)); if (KNOB("STEPS", 0)) fprintf(stderr, "measure_cost %.2f\n", kot_elapsed(ctx));
  double unit = kot_square(draft.setup.frame.scale);
  double fixed = leading.cost + draft.setup.affine_cost;
  result->cost = fixed + unit * cost;
  /* The cost lies between the bounds but for noise and rounding. A missing bound stays NaN. */
  double lower = -result->diagnostics.score;
  result->cost_lower = lower > result->cost ? result->cost : lower;
  result->cost_upper = fmax(fixed + unit * upper + leading.unmatched, result->cost);
  result->diagnostics.negative_slack = result->diagnostics.worst_slack = 0; /* v is u's conjugate */
  if (result->settings.sharpen)
    TRY(sharpen_map(ctx, &leading.data, &stack, &draft, result));
  TRY(kot_spare_faint_directions(ctx, draft.correction.clouds, &draft.f)); if (KNOB("STEPS", 0)) fprintf(stderr, "kot_spare %.2f\n", kot_elapsed(ctx));
  kot_mat limits = {0};
  if (KNOB("HULL", 1))
  TRY(kot_find_limits(ctx, draft.correction.clouds, draft.setup.clouds[KOT_SIDE_Y].points,
                      draft.setup.frame.transform[KOT_SIDE_X], &draft.f, &limits));
  result->model.limits = kot_packed(ctx, limits);
  kot_keep_components(&leading, &result->model);
  TRY(kot_keep_setup(ctx, &draft.setup, &result->model)); if (KNOB("STEPS", 0)) fprintf(stderr, "kot_keep_setup %.2f\n", kot_elapsed(ctx));
  return kot_keep_convex(ctx, &draft.f, &result->model);
}
