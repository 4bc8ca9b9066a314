#include "estimators/kernel/tune/blend.h"

#include "estimators/kernel/constants.h"
#include "estimators/kernel/tune/race.h"
#include "estimators/kernel/tune/stack.h"

#include <math.h>

/* Stacks are tried of the parts up to each of these. */
static const kot_blend_part LEVELS[] = {KOT_PART_AFFINE, KOT_PART_SMOOTH, KOT_PART_ATOMS,
                                        KOT_PART_RIDGES};
enum { LEVEL_COUNT = sizeof LEVELS / sizeof *LEVELS };

static double *weight_of(kot_blend *blend, size_t part) {
  return (double *[KOT_PARTS]){&blend->affine, &blend->smooth, &blend->atoms, &blend->groups,
                               &blend->ridges}[part];
}

kot_code kot_prepare_blend(kot_ctx *ctx, bool search, kot_blend *blend, bool *needs_folds) {
  size_t open = 0;
  double total = 0;
  double trained = 0;
  for (size_t a = 0; a < KOT_PARTS; a++) {
    open += *weight_of(blend, a) == KOT_AUTO;
    total += fmax(*weight_of(blend, a), 0);
    trained += a >= KOT_PART_ATOMS ? fmax(*weight_of(blend, a), 0) : 0;
  }
  if (open == 0 && total == 0)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`blend` gives every part weight 0; raise one, or leave one out");
  bool plain = open == KOT_PARTS && !search;
  if (plain)
    *blend = (kot_blend){.smooth = 1, .correction = blend->correction};
  *needs_folds = trained > 0 || (open > 0 && total < 1 && !plain);
  return KOT_OK;
}

static bool any_open(const bool open[KOT_PARTS], size_t first) {
  while (first < KOT_PARTS && !open[first])
    first++;
  return first < KOT_PARTS;
}

static size_t add_stack(const kot_options *settings, const double weights[KOT_PARTS],
                        kot_score score, kot_mat *table) {
  size_t row = kot_add_candidate(settings, score, table);
  for (size_t a = 0; a < KOT_PARTS; a++)
    AT(*table, row, KOT_BY_WEIGHTS + a) = weights[a];
  return row;
}

/* How the score starts to change on the way from the kept weights to new ones. Its ratio to its
 * standard error is a z-score for "the samples differ in this way". The full change would not be:
 * it counts half as much for a smooth part as for a jump across a gap. */
static kot_code first_change(kot_ctx *ctx, const kot_folds *folds, const kot_blending *blending,
                             const double weights[KOT_PARTS], const double *kept,
                             kot_score *change) {
  double nearby[KOT_PARTS];
  double *losses = kot_new_vector(ctx, kot_loss_count(folds));
  TRY(ctx->code);
  for (size_t a = 0; a < KOT_PARTS; a++)
    nearby[a] = blending->weights[a] + (weights[a] - blending->weights[a]) / 8;
  TRY(kot_score_weights(ctx, folds, blending->trials, nearby, losses));
  *change = kot_mean_loss(folds, losses, kept);
  return KOT_OK;
}

/* Keeps the simplest stack against which no richer one has clear evidence, and a better score. */
static kot_code choose_weights(kot_ctx *ctx, const kot_folds *folds, const kot_options *settings,
                               const double given[KOT_PARTS], kot_blending *blending,
                               kot_mat *table) {
  size_t count = kot_loss_count(folds);
  double *kept = kot_new_vector(ctx, count);
  double *losses = kot_new_vector(ctx, count);
  TRY(ctx->code);
  size_t chosen = 0;
  for (size_t level = 0, first = 0; level < LEVEL_COUNT; first = LEVELS[level++] + 1) {
    bool open[KOT_PARTS];
    double weights[KOT_PARTS];
    kot_share_weight(given, LEVELS[level], open, weights);
    if (!any_open(open, first))
      continue;
    TRY(kot_stack_parts(ctx, folds, blending->trials, open, weights, losses));
    kot_score change = kot_mean_loss(folds, losses, table->rows > 0 ? kept : losses);
    kot_score score = {kot_mean_loss(folds, losses, NULL).mean, change.se};
    /* Single precision leaves about this much rounding error in a score. */
    double rounding =
        1e-6 * (double)blending->trials->held->cols * kot_square(blending->trials->frame.scale);
    size_t row = add_stack(settings, weights, score, table);
    bool better = row == 0 || change.mean < -rounding;
    if (row > 0 && better && blending->weights[KOT_PART_AFFINE] == 1) {
      kot_score slope;
      TRY(first_change(ctx, folds, blending, weights, kept, &slope));
      better =
          slope.mean <
          -(LEVELS[level] > KOT_PART_SMOOTH ? FIRST_TRAINED_EVIDENCE : CLEAR_EVIDENCE) * slope.se;
    } else if (row > 0) {
      better = better && change.mean < -change.se;
    }
    if (better) {
      chosen = row;
      kot_copy_vector(KOT_PARTS, weights, blending->weights);
      kot_copy_vector(count, losses, kept);
    }
  }
  TRY(kot_score_weights(ctx, folds, blending->trials, blending->weights, losses));
  blending->score = kot_mean_loss(folds, losses, NULL).mean;
  if (table->rows > 0) {
    AT(*table, chosen, KOT_BY_SCORE) = blending->score;
    AT(*table, chosen, KOT_BY_CHOSEN) = 1;
  }
  return KOT_OK;
}

kot_code kot_choose_blend(kot_ctx *ctx, const kot_folds *folds, kot_options *settings,
                          kot_blending *blending, kot_mat *table) {
  *blending =
      (kot_blending){kot_alloc(ctx, folds->count, sizeof(kot_trial)), folds->count, .score = NAN};
  *table = kot_new_matrix(ctx, LEVEL_COUNT, KOT_BY_WEIGHTS + KOT_PARTS);
  table->rows = 0;
  TRY(ctx->code);
  double given[KOT_PARTS];
  bool open[KOT_PARTS];
  double *weights = blending->weights;
  for (size_t a = 0; a < KOT_PARTS; a++)
    given[a] = *weight_of(&settings->blend, a);
  kot_share_weight(given, KOT_PART_RIDGES, open, weights);
  if (folds->count > 0) {
    TRY(kot_fit_parts(ctx, folds, settings, given, blending->trials));
    TRY(choose_weights(ctx, folds, settings, given, blending, table));
  } else { /* samples too small to split say nothing beyond their moments */
    for (size_t a = KOT_PART_SMOOTH; a < KOT_PARTS; a++)
      if (open[a] || a > KOT_PART_SMOOTH)
        weights[a] = 0;
    weights[KOT_PART_AFFINE] = 1 - weights[KOT_PART_SMOOTH];
    if (any_open(open, 0)) {
      size_t row = add_stack(settings, weights, (kot_score){NAN, NAN}, table);
      AT(*table, row, KOT_BY_CHOSEN) = 1;
    }
  }
  for (size_t a = 0; a < KOT_PARTS; a++)
    *weight_of(&settings->blend, a) = weights[a];
  /* Where held-out points show nothing beyond the affine map, there is nothing to correct. */
  if (open[KOT_PART_SMOOTH] && weights[KOT_PART_AFFINE] == 1 &&
      settings->blend.correction == KOT_AUTO)
    settings->blend.correction = 0;
  return KOT_OK;
}
