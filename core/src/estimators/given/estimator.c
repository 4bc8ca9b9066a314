#include "estimators/given/estimator.h"

#include "estimators/given/choose.h"
#include "estimators/given/cost.h"
#include "estimators/given/design.h"
#include "estimators/given/overlap.h"
#include "estimators/given/record.h"
#include "estimators/given/shared.h"

#include <math.h>

static kot_data data_of_joined(const kot_data *data, const kot_panel_plan *plan,
                               const kot_cloud joined[2]) {
  kot_data out = {.clouds = {joined[0], joined[1]}, .covariates.pooled = data->covariates.pooled};
  for (size_t side = 0; side < 2; side++) {
    out.rows[side] = data->rows[side] == KOT_ROWS_COPIES ? KOT_ROWS_DRAWS : data->rows[side];
    if (plan->unit_count > 0)
      out.units[side] =
          kot_column(joined[side].points, plan->outcomes + plan->covariates + KOT_JOINED_UNIT);
  }
  return out;
}

/* Fitting n rows raises their value by b / n, and a fold that fits m falls short by b / m. An
 * effect that is shrunk most of the way gains in the sample and hardly loses out of it, so the
 * folds miss its bias, and the shrinkage's own account of that is taken off too. */
static kot_code form_cost(kot_ctx *ctx, const kot_form_fit *fit, const kot_form_choice *choice,
                          const kot_cloud joined[2], bool pooled, kot_given_cost *out) {
  const kot_panel *panel = fit->panel;
  const kot_given_map map = {.features = panel->plan->terms.features, .form = fit->form};
  double unit = kot_square(fit->form.whitening.scale);
  double optimism = 0;
  kot_given_value value;
  TRY(kot_given_value_of(ctx, panel, &map, pooled, &value));
  if (choice->folds.count > 0) {
    double trained = kot_smaller_size(choice->folds.list->training);
    TRY(kot_held_out_gap(ctx, panel->plan, choice, &fit->form, &optimism));
    optimism = fmax(optimism, 0) * trained / (trained + kot_smaller_size(joined));
    /* It is part of the value, so far more than that is the failure of a tiny fold. */
    optimism = fmin(optimism, 2 * fmax(value.value, value.se));
  }
  double doubt = unit * fit->doubt;
  *out = (kot_given_cost){.cost = value.value - optimism - doubt};
  double size = fmax(fmax(value.value, optimism), value.se);
  double rate = size > 0 ? value.se / size * value.se : 0;
  out->error[KOT_COST_VARIANCE_RATE] = rate;
  /* Between equal laws, the value is all fitted noise, and has the variance of a cost that size. */
  out->error[KOT_COST_NULL_SE] = sqrt(rate) * sqrt(optimism + doubt);
  out->error[KOT_COST_ROOM_BELOW] = choice->folds.count > 0 ? fmax(doubt, optimism / 2) : INFINITY;
  out->error[KOT_COST_ROOM_ABOVE] = choice->folds.count > 0 ? optimism : INFINITY;
  out->error[KOT_COST_FREEDOM] = value.freedom;
  return KOT_OK;
}

static kot_code check_overlap(kot_ctx *ctx, const kot_panel *panel, bool pooled,
                              kot_result *result) {
  size_t count = panel->plan->covariates;
  double *unmatched = kot_new_vector(ctx, count);
  TRY(ctx->code);
  TRY(kot_measure_overlap(ctx, panel, KOT_SIDE_X, unmatched));
  if (pooled) {
    TRY(kot_measure_overlap(ctx, panel, KOT_SIDE_Y, unmatched));
    kot_multiply(count, 0.5, unmatched, unmatched);
  }
  result->given.unmatched = (kot_vector){unmatched, count};
  return KOT_OK;
}

static kot_code report_given(kot_ctx *ctx, const kot_panel *panel, const kot_given_map *map,
                             const kot_given_cost *cost, kot_result *result) {
  kot_mat propensity;
  kot_mat log_odds;
  TRY(kot_propensity(ctx, panel, &propensity, &log_odds));
  result->given.propensity = (kot_vector){propensity.data, propensity.rows};
  result->given.levels = (kot_vector){panel->plan->levels, panel->plan->covariates};
  if (kot_sum(panel->plan->covariates, result->given.unmatched.data) > 0)
    result->warnings |= KOT_WARNING_OVERLAP;
  /* What the shared part says of these is not about the samples. */
  result->cost_in_sample = result->cost_lower = result->cost_upper = NAN;
  result->diagnostics.score = result->diagnostics.gaussian_score = NAN;
  TRY(kot_keep_given(ctx, map, &result->given));
  return kot_report_cost(ctx, cost->cost, cost->error, result);
}

static kot_code fit_given(kot_ctx *ctx, const kot_data *data, bool bent, kot_result *result) {
  kot_panel_plan plan;
  kot_cloud joined[2];
  kot_panel panel;
  TRY(kot_design_panels(ctx, data, result->settings.seed, &plan, joined));
  TRY(kot_open_panel(ctx, &plan, joined, &panel));
  TRY(check_overlap(ctx, &panel, data->covariates.pooled, result));
  const kot_data shuffled = data_of_joined(data, &plan, joined);
  kot_form_choice choice;
  kot_form_fit fit;
  kot_given_cost cost;
  TRY(kot_choose_form(ctx, &plan, &shuffled, &result->settings, bent, &choice));
  TRY(kot_fit_chosen_form(ctx, &panel, &choice, &result->settings, bent, &fit));
  TRY(form_cost(ctx, &fit, &choice, joined, data->covariates.pooled, &cost));
  kot_given_map map = {.features = plan.terms.features, .form = fit.form};
  result->given.variation = (kot_vector){choice.variation, plan.covariates};
  TRY(kot_fit_shared_parts(ctx, &fit, &shuffled, bent, &map, &cost, result));
  return report_given(ctx, &panel, &map, &cost, result);
}

kot_code kot_fit_given(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  return fit_given(ctx, data, true, result);
}

kot_code kot_fit_gaussian_given(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  return fit_given(ctx, data, false, result);
}
