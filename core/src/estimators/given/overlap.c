#include "estimators/given/overlap.h"

#include "estimators/given/constants.h"

#include <math.h>

kot_code kot_mark_unmatched(kot_ctx *ctx, kot_mat sample, const double *weights,
                            const double *levels, kot_mat covariates, size_t *marks) {
  for (size_t j = 0; j < sample.cols; j++) {
    kot_arena mark = ctx->scratch;
    bool *seen = kot_alloc(ctx, (size_t)levels[j] + 1, sizeof *seen);
    kot_interval range = {INFINITY, -INFINITY};
    TRY(ctx->code);
    for (size_t i = 0; i < sample.rows; i++)
      if (weights[i] > 0) {
        range =
            (kot_interval){fmin(range.low, AT(sample, i, j)), fmax(range.high, AT(sample, i, j))};
        seen[levels[j] > 0 ? (size_t)AT(sample, i, j) : 0] = true;
      }
    double margin = RANGE_MARGIN * (range.high - range.low);
    for (size_t i = 0; i < covariates.rows; i++) {
      double value = AT(covariates, i, j);
      bool matched = levels[j] > 0 ? seen[(size_t)value]
                                   : value >= range.low - margin && value <= range.high + margin;
      marks[i] = marks[i] > 0 || matched ? marks[i] : j + 1;
    }
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

/* The covariate, from 1, that adds most to a row's odds of being on its own side. */
static size_t most_telling(const kot_panel *panel, const double *effects, size_t row,
                           double *parts) {
  size_t count = panel->plan->covariates;
  size_t most = 1;
  kot_set(kot_view(parts, count + 1, 1), 0);
  for (size_t k = 2; k < 2 * panel->both.features.cols; k++)
    parts[kot_feature_covariate(&panel->plan->terms.features, k / 2, k % 2)] +=
        kot_row_sign(panel, row) * effects[k / 2] * AT(panel->both.features, row, k / 2);
  for (size_t j = 2; j <= count; j++)
    most = parts[j] > parts[most] ? j : most;
  return most;
}

/* Gaps within a range, and combinations that the other side lacks, show in the odds alone. */
static kot_code mark_long_odds(kot_ctx *ctx, const kot_panel *panel, kot_side side, size_t *marks) {
  size_t first = side * panel->sizes[0];
  kot_mat effects = {0};
  kot_mat log_odds;
  double *parts = kot_new_vector(ctx, panel->plan->covariates + 1);
  TRY(ctx->code);
  double share = kot_sum(panel->sizes[side], panel->pooled + first);
  double longest = log(LONGEST_ODDS * share / (1 - share));
  for (size_t i = 0; i < panel->sizes[side]; i++) {
    if (marks[i] > 0 || kot_row_sign(panel, first) * panel->log_odds[first + i] <= longest)
      continue;
    if (!effects.data)
      TRY(kot_propensity(ctx, panel, &effects, &log_odds));
    marks[i] = most_telling(panel, effects.data, first + i, parts);
  }
  return KOT_OK;
}

kot_code kot_measure_overlap(kot_ctx *ctx, const kot_panel *panel, kot_side side,
                             double *unmatched) {
  kot_arena mark = ctx->scratch;
  size_t count = panel->plan->covariates;
  size_t other = 1 - side;
  size_t *marks = kot_new_indices(ctx, panel->sizes[side]);
  double *shares = kot_new_vector(ctx, count + 1);
  TRY(ctx->code);
  TRY(kot_mark_unmatched(ctx, kot_side_rows(panel, other, panel->covariates),
                         panel->own[other].weights, panel->plan->levels,
                         kot_side_rows(panel, side, panel->covariates), marks));
  TRY(mark_long_odds(ctx, panel, side, marks));
  size_t worst = 1;
  for (size_t i = 0; i < panel->sizes[side]; i++)
    shares[marks[i]] += panel->own[side].weights[i];
  for (size_t j = 2; j <= count; j++)
    worst = shares[j] > shares[worst] ? j : worst;
  /* A range of n rows leaves out 2 / n of its own law. */
  double chance = 2 * (double)count * kot_sum(panel->sizes[other], panel->own[other].levers);
  double total = 1 - shares[0];
  if (total > fmax(HOPELESS_SHARE, chance))
    return kot_fail(
        ctx, KOT_ERROR_INPUT,
        "`x` and `y` do not overlap in covariate %zu: %.0f%% of `%s` has no like rows in "
        "`%s`, so there is nothing to compare. Leave that covariate out.",
        worst, 100 * total, side == KOT_SIDE_X ? "x" : "y", side == KOT_SIDE_X ? "y" : "x");
  for (size_t j = 0; total > UNMATCHED_SHARE + chance && j < count; j++)
    unmatched[j] += shares[j + 1];
  kot_release(ctx, mark);
  return KOT_OK;
}
