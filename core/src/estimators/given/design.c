#include "estimators/given/design.h"

#include "estimators/given/constants.h"
#include "estimators/given/pairs.h"
#include "samples/resample.h"

#include <math.h>

/* Numbers both sides' units alike, from 0. */
static kot_code number_joined_units(kot_ctx *ctx, const kot_data *data, const kot_cloud joined[2],
                                    size_t *count) {
  kot_arena mark = ctx->scratch;
  size_t n = joined[0].points.rows;
  size_t column = joined->points.cols - KOT_JOINED_EXTRA + KOT_JOINED_UNIT;
  kot_mat names = kot_new_matrix(ctx, n + joined[1].points.rows, 1);
  size_t *order = NULL;
  TRY(ctx->code);
  kot_copy_vector(n, data->units[0], names.data);
  kot_copy_vector(names.rows - n, data->units[1], names.data + n);
  TRY(kot_sorted_rows(ctx, names, &order));
  for (size_t k = 0; k < names.rows; k++) {
    size_t i = order[k];
    *count += k == 0 || names.data[i] != names.data[order[k - 1]];
    AT(joined[i >= n].points, i < n ? i : i - n, column) = (double)(*count - 1);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code join_rows(kot_ctx *ctx, const kot_data *data, int seed, kot_panel_plan *plan,
                          kot_cloud joined[2]) {
  size_t d = plan->outcomes;
  size_t features = 1;
  for (size_t j = 0; j < plan->covariates; j++)
    features += plan->levels[j] > 0 ? (size_t)plan->levels[j] : 1 + SPLINE_BENDS;
  for (size_t side = 0; side < 2; side++) {
    size_t n = data->clouds[side].points.rows;
    joined[side] = data->clouds[side];
    joined[side].points = kot_new_matrix(ctx, n, d + plan->covariates + KOT_JOINED_EXTRA);
    TRY(ctx->code);
    kot_copy(data->clouds[side].points, kot_block(joined[side].points, 0, 0, n, d));
    kot_copy(data->covariates.values[side],
             kot_block(joined[side].points, 0, d, n, plan->covariates));
  }
  if (data->units[0] && data->units[1])
    TRY(number_joined_units(ctx, data, joined, &plan->unit_count));
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_SHUFFLE);
  size_t most = kot_min(MOST_GIVEN_ROWS, MOST_FEATURE_ENTRIES / features);
  for (size_t side = 0; side < 2; side++)
    TRY(kot_shuffle_cloud(ctx, joined[side], most, false, &rng, &joined[side]));
  return KOT_OK;
}

/* Writes the log odds to the joined clouds, and centres the features under the overlap weights. */
static kot_code balance_rows(kot_ctx *ctx, kot_panel_plan *plan, const kot_cloud joined[2]) {
  kot_arena mark = ctx->scratch;
  kot_panel panel;
  kot_mat effects;
  kot_mat log_odds;
  TRY(kot_open_panel(ctx, plan, joined, &panel));
  TRY(kot_propensity(ctx, &panel, &effects, &log_odds));
  size_t column = plan->outcomes + plan->covariates + KOT_JOINED_LOG_ODDS;
  for (size_t side = 0; side < 2; side++)
    kot_copy(kot_side_rows(&panel, side, log_odds),
             kot_block(joined[side].points, 0, column, panel.sizes[side], 1));
  kot_mat features = panel.both.features;
  TRY(kot_stack_rows(ctx, plan, joined, &panel));
  kot_centre_features(panel.both.weights, &plan->terms.features, features);
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code additive_design(kot_ctx *ctx, kot_panel_plan *plan, const kot_cloud joined[2]) {
  kot_arena mark = ctx->scratch;
  kot_panel panel;
  TRY(kot_stack_rows(ctx, plan, joined, &panel));
  kot_arena end = ctx->scratch;
  TRY(kot_additive_terms(ctx, (kot_cloud){panel.covariates, panel.pooled, 0}, plan->levels,
                         panel.both.weights, &plan->terms));
  kot_release_between(ctx, mark, end);
  return KOT_OK;
}

kot_code kot_design_panels(kot_ctx *ctx, const kot_data *data, int seed, kot_panel_plan *plan,
                           kot_cloud joined[2]) {
  *plan = (kot_panel_plan){.outcomes = data->clouds->points.cols,
                           .covariates = data->covariates.values->cols,
                           .levels = data->covariates.levels};
  TRY(join_rows(ctx, data, seed, plan, joined));
  /* The features are made orthogonal under weights that only features can give. */
  TRY(additive_design(ctx, plan, joined));
  TRY(balance_rows(ctx, plan, joined));
  TRY(additive_design(ctx, plan, joined));
  TRY(kot_add_supported_pairs(ctx, plan, joined));
  return balance_rows(ctx, plan, joined);
}
