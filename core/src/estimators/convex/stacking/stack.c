#include "estimators/convex/stacking/stack.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/stacking/weigh.h"
#include "estimators/convex/training/budget.h"
#include "estimators/validation/table.h"
#include "kernels/convex/evaluate.h"

#include <math.h>

/* The table's rows: the simplest stack, the best, and the one that is chosen if it is neither. */
enum { STACK_ROWS = 3 };

static double *weight_of(kot_blend *blend, size_t part) {
  return (double *[KOT_PARTS]){&blend->affine, &blend->smooth, &blend->atoms, &blend->groups,
                               &blend->ridges}[part];
}

/* Shares what the given weights leave of 1 among the open parts up to `last`. Given weights that
 * leave nothing, or leave it to no part, are scaled to sum to 1. */
static void share_weight(const double given[KOT_PARTS], size_t last, bool open[KOT_PARTS],
                         double weights[KOT_PARTS]) {
  double left = 1;
  double count = 0;
  for (size_t a = 0; a < KOT_PARTS; a++) {
    weights[a] = fmax(given[a], 0);
    left -= weights[a];
    count += given[a] == KOT_AUTO && a <= last;
  }
  for (size_t a = 0; a < KOT_PARTS; a++) {
    open[a] = given[a] == KOT_AUTO && a <= last && left > 0;
    if (!open[a])
      continue;
    weights[a] = fmin(KOT_WEIGHT_GRAIN * ceil(left / count-- / KOT_WEIGHT_GRAIN), left);
    left -= weights[a];
  }
  double total = kot_sum(KOT_PARTS, weights);
  for (size_t a = 0; total > 0 && fabs(left) > 1e-9 && a < KOT_PARTS; a++)
    weights[a] /= total;
}

static void list_stack(const kot_options *settings, const double weights[KOT_PARTS],
                       kot_value value, kot_mat *table) {
  size_t row = kot_add_candidate(settings, value, table);
  for (size_t a = 0; a < KOT_PARTS; a++)
    AT(*table, row, KOT_BY_WEIGHTS + a) = weights[a];
}

static void go_part_way(const double from[KOT_PARTS], const double to[KOT_PARTS], double share,
                        double weights[KOT_PARTS]) {
  for (size_t a = 0; a < KOT_PARTS; a++)
    weights[a] = (1 - share) * from[a] + share * to[a];
}

/* The value's first rise on the way to the best weights, over its standard error, is a z-score for
 * "the samples differ in this way". The full rise would not be: it counts half as much for a smooth
 * part as for a jump across a gap. Between clustered samples, a chance difference in two clusters'
 * sizes would move mass a long way, so the share is 0 for any z that chance gives. */
static kot_code weigh_evidence(kot_ctx *ctx, const double best[KOT_PARTS], const double *simplest,
                               kot_stack *stack) {
  double nearby[KOT_PARTS];
  go_part_way(stack->weights, best, 1. / 8, nearby);
  TRY(kot_stack_potentials(ctx, &stack->parts, nearby, KOT_COLD_STEPS, stack->potentials));
  kot_value rise = kot_held_out_value(&stack->scoring, stack->potentials.data, simplest);
  /* Single precision leaves about this much rounding error in a value. */
  double rounding = 1e-7 * (double)stack->folds.held->points.cols * stack->parts.held->unit;
  stack->evidence = kot_trust_in(&stack->scoring, rise, rounding);
  return KOT_OK;
}

/* The smooth part is dearest just where it is useless, between clustered samples. So it is given up
 * if on the first fold a draft adds next to nothing, and clearly loses. `weights` get that fold's.
 */
static kot_code screen_smooth_part(kot_ctx *ctx, const kot_stack *stack, bool open[KOT_PARTS],
                                   double weights[KOT_PARTS]) {
  kot_folds fold = stack->scoring;
  kot_parts parts = stack->parts;
  fold.count = 1;
  fold.by_unit = false;
  parts.folds = &fold;
  kot_mat alone = kot_new_potentials(ctx, &fold, 1);
  TRY(ctx->code);
  /* At a weight of 0 it needs no preimages. */
  bool others[KOT_PARTS];
  for (size_t a = 0; a < KOT_PARTS; a++) {
    others[a] = open[a] && a != KOT_PART_SMOOTH;
    if (others[a]) {
      weights[a] += weights[KOT_PART_SMOOTH];
      weights[KOT_PART_SMOOTH] = 0;
    }
  }
  TRY(kot_weigh_parts(ctx, &parts, others, 0, weights, stack->potentials));
  size_t axes = parts.axes->cols > 0 ? parts.axes->cols : fold.held->points.cols;
  double least = parts.held->unit * kot_negligible_gain(fold.observations, axes);
  TRY(kot_weigh_parts(ctx, &parts, open, least / (double)stack->folds.count, weights,
                      stack->potentials));
  if (weights[KOT_PART_SMOOTH] > 0)
    return KOT_OK;
  /* A search that is cut short only flatters it. */
  kot_forget_preimages(parts.held);
  TRY(kot_stack_potentials(ctx, &parts, (double[KOT_PARTS]){[KOT_PART_SMOOTH] = 1},
                           KOT_GLANCE_STEPS, alone));
  kot_value loss = kot_held_out_value(&fold, stack->potentials.data, alone.data);
  open[KOT_PART_SMOOTH] = kot_trust_in(&fold, loss, 0) == 0;
  return KOT_OK;
}

/* Weight on the affine part shrinks the others' fit, at odds in proportion to its noise. Held-out
 * rows have seen one fold's noise, and the whole fit has less. */
static void allow_for_averaging(const bool open[KOT_PARTS], double weights[KOT_PARTS]) {
  double affine = open[KOT_PART_AFFINE] ? weights[KOT_PART_AFFINE] : 0;
  double others = 0;
  for (size_t a = KOT_PART_SMOOTH; a < KOT_PARTS; a++)
    others += open[a] ? weights[a] : 0;
  for (size_t a = 0; affine > 0 && others > 0 && a < KOT_PARTS; a++)
    if (open[a])
      weights[a] *= (a == KOT_PART_AFFINE ? WHOLE_NOISE : 1) * (affine + others) /
                    (WHOLE_NOISE * affine + others);
}

static kot_code choose_weights(kot_ctx *ctx, const kot_options *settings,
                               const bool open[KOT_PARTS], double best[KOT_PARTS],
                               kot_stack *stack) {
  kot_mat simplest = kot_new_potentials(ctx, &stack->folds, 1);
  TRY(ctx->code);
  TRY(kot_stack_potentials(ctx, &stack->parts, stack->weights, KOT_COLD_STEPS, simplest));
  TRY(kot_weigh_parts(ctx, &stack->parts, open, 0, best, stack->potentials));
  kot_value value = {kot_held_out_value(&stack->folds, simplest.data, NULL).mean, 0};
  list_stack(settings, stack->weights, value, &stack->table);
  kot_value gain = kot_held_out_value(&stack->folds, stack->potentials.data, simplest.data);
  list_stack(settings, best, (kot_value){value.mean + gain.mean, gain.se}, &stack->table);
  TRY(weigh_evidence(ctx, best, simplest.data, stack));
  double affine = best[KOT_PART_AFFINE];
  allow_for_averaging(open, best);
  go_part_way(stack->weights, best, stack->evidence, stack->weights);
  if (stack->evidence > 0 && (stack->evidence < 1 || best[KOT_PART_AFFINE] != affine))
    list_stack(settings, stack->weights, (kot_value){NAN, stack->evidence * gain.se},
               &stack->table);
  return KOT_OK;
}

/* From a cold start, so that they do not depend on how the weights were found. */
static kot_code score_choice(kot_ctx *ctx, kot_stack *stack) {
  for (size_t f = 0; f < stack->folds.count; f++)
    kot_forget_preimages(&stack->parts.held[f]);
  TRY(kot_stack_potentials(ctx, &stack->parts, stack->weights, KOT_COLD_STEPS, stack->potentials));
  if (stack->chosen) {
    size_t row = stack->evidence > 0 ? stack->table.rows - 1 : 0;
    AT(stack->table, row, KOT_BY_SCORE) =
        -kot_held_out_value(&stack->folds, stack->potentials.data, NULL).mean;
    AT(stack->table, row, KOT_BY_CHOSEN) = 1;
  }
  return KOT_OK;
}

/* Samples too small to split say nothing beyond their moments, and have no trained parts. */
static void stack_without_folds(const kot_options *settings, kot_stack *stack) {
  double smooth = fmax(settings->blend.smooth, 0) > 0 ? stack->weights[KOT_PART_SMOOTH] : 0;
  kot_copy_vector(KOT_PARTS, (const double[KOT_PARTS]){1 - smooth, smooth}, stack->weights);
  if (stack->chosen) {
    list_stack(settings, stack->weights, (kot_value){NAN, NAN}, &stack->table);
    AT(stack->table, 0, KOT_BY_CHOSEN) = 1;
  }
}

static kot_code report_stage(kot_ctx *ctx, int done) {
  return kot_report(ctx, (kot_progress){.stage = KOT_STAGE_SEARCH, .iteration = done, .total = 3});
}

kot_code kot_choose_stack(kot_ctx *ctx, const kot_data *data, kot_options *settings,
                          kot_stack *stack) {
  *stack = (kot_stack){.table = kot_new_matrix(ctx, STACK_ROWS, KOT_BY_WEIGHTS + KOT_PARTS)};
  stack->table.rows = 0;
  double given[KOT_PARTS];
  double even[KOT_PARTS];
  bool open[KOT_PARTS];
  size_t first_open = KOT_PARTS;
  for (size_t a = KOT_PARTS; a-- > 0;) {
    given[a] = *weight_of(&settings->blend, a);
    first_open = given[a] == KOT_AUTO ? a : first_open;
  }
  share_weight(given, first_open, open, stack->weights);
  share_weight(given, KOT_PARTS, open, even);
  if (kot_sum(KOT_PARTS, even) == 0)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`blend` gives every part weight 0; raise one, or leave one out");
  stack->chosen = first_open < KOT_PARTS && open[first_open];
  kot_whitened *rows = NULL;
  kot_resolve_folds(MOST_FOLD_ENTRIES / data->clouds->points.cols, &settings->control);
  TRY(kot_open_folds(ctx, data, settings->seed, &settings->control, &stack->folds));
  TRY(kot_discount_far_rows(ctx, &stack->folds, &stack->scoring));
  stack->potentials = kot_new_potentials(ctx, &stack->folds, 1);
  TRY(kot_whiten_folds(ctx, data->clouds, &stack->scoring, settings, &rows, &stack->tempering,
                       &stack->gaussian));
  TRY(report_stage(ctx, 1));
  bool screened = open[KOT_PART_SMOOTH] && first_open < KOT_PART_SMOOTH;
  TRY(kot_fit_parts(ctx, &stack->scoring, rows, settings, even, screened, &stack->parts));
  TRY(report_stage(ctx, 2));
  if (stack->folds.count == 0) {
    stack_without_folds(settings, stack);
  } else {
    bool smooth = even[KOT_PART_SMOOTH] > 0;
    if (screened) {
      TRY(screen_smooth_part(ctx, stack, open, even));
      smooth = open[KOT_PART_SMOOTH];
    }
    if (smooth)
      TRY(kot_fit_smooth_parts(ctx, settings, &stack->parts));
    if (stack->chosen)
      TRY(choose_weights(ctx, settings, open, even, stack));
    TRY(score_choice(ctx, stack));
  }
  for (size_t a = 0; a < KOT_PARTS; a++)
    *weight_of(&settings->blend, a) = stack->weights[a];
  return report_stage(ctx, 3);
}
