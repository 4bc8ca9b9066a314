#include "estimators/given/panel.h"

#include <math.h>

/* A weight's square, or its part in that for a row that counts many observations. */
static double lever_of(kot_cloud cloud, size_t row) {
  return cloud.weights[row] *
         (cloud.observations > 0 ? 1 / cloud.observations : cloud.weights[row]);
}

static kot_code weigh_side(kot_ctx *ctx, kot_cloud cloud, size_t side, double share,
                           kot_panel *panel) {
  size_t n = cloud.points.rows;
  size_t first = side * panel->sizes[0];
  double *levers = kot_new_vector(ctx, n);
  double *balanced = (double *)panel->both.weights + first;
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++) {
    double log_odds = fmax(fmin(panel->log_odds[first + i], 30), -30);
    balanced[i] = cloud.weights[i] / (1 + exp(kot_row_sign(panel, first) * log_odds));
    levers[i] = lever_of(cloud, i);
    panel->pooled[first + i] = share * cloud.weights[i];
    panel->pooled_levers[first + i] = share * share * levers[i];
  }
  kot_multiply(n, 1 / kot_sum(n, balanced), balanced, balanced);
  for (size_t i = 0; i < n; i++)
    ((double *)panel->both.levers)[first + i] =
        levers[i] * kot_square(balanced[i] / cloud.weights[i]);
  panel->own[side] = (kot_regressors){.weights = cloud.weights,
                                      .levers = levers,
                                      .units = panel->both.units ? panel->both.units + first : NULL,
                                      .unit_count = panel->both.unit_count};
  return KOT_OK;
}

kot_code kot_stack_rows(kot_ctx *ctx, const kot_panel_plan *plan, const kot_cloud joined[2],
                        kot_panel *panel) {
  size_t n = joined[0].points.rows + joined[1].points.rows;
  size_t extra = plan->outcomes + plan->covariates;
  kot_mat all = kot_new_matrix(ctx, n, extra + KOT_JOINED_EXTRA);
  size_t *units = plan->unit_count > 0 ? kot_new_indices(ctx, n) : NULL;
  *panel = (kot_panel){.plan = plan,
                       .sizes = {joined[0].points.rows, joined[1].points.rows},
                       .pooled = kot_new_vector(ctx, n),
                       .pooled_levers = kot_new_vector(ctx, n),
                       .both = {.weights = kot_new_vector(ctx, n),
                                .levers = kot_new_vector(ctx, n),
                                .units = units,
                                .unit_count = plan->unit_count}};
  TRY(ctx->code);
  panel->outcomes = kot_block(all, 0, 0, n, plan->outcomes);
  panel->covariates = kot_block(all, 0, plan->outcomes, n, plan->covariates);
  panel->log_odds = kot_column(all, extra + KOT_JOINED_LOG_ODDS);
  double sizes[2] = {kot_effective_size(joined[0]), kot_effective_size(joined[1])};
  for (size_t side = 0; side < 2; side++) {
    kot_copy(joined[side].points, kot_side_rows(panel, side, all));
    TRY(weigh_side(ctx, joined[side], side, sizes[side] / (sizes[0] + sizes[1]), panel));
  }
  for (size_t i = 0; units && i < n; i++)
    units[i] = (size_t)AT(all, i, extra + KOT_JOINED_UNIT);
  return KOT_OK;
}

kot_code kot_open_panel(kot_ctx *ctx, const kot_panel_plan *plan, const kot_cloud joined[2],
                        kot_panel *panel) {
  TRY(kot_stack_rows(ctx, plan, joined, panel));
  TRY(kot_features_at(ctx, &plan->terms.features, panel->covariates, &panel->both.features));
  TRY(kot_open_regressors(ctx, &panel->both));
  for (size_t side = 0; side < 2; side++) {
    panel->own[side].features = kot_side_rows(panel, side, panel->both.features);
    panel->own[side].squares = kot_side_rows(panel, side, panel->both.squares);
    TRY(kot_open_regressors(ctx, &panel->own[side]));
  }
  return kot_ridge_factor(ctx, &panel->both, &panel->factor);
}

kot_cloud kot_balanced_cloud(const kot_panel *panel, size_t side, kot_mat m) {
  size_t first = side * panel->sizes[0];
  size_t n = panel->sizes[side];
  double *weights = (double *)panel->both.weights + first;
  double levers = kot_sum(n, panel->both.levers + first);
  bool counted = fabs(levers / kot_dot(n, weights, weights) - 1) > 1e-9;
  return (kot_cloud){kot_side_rows(panel, side, m), weights, counted ? 1 / levers : 0};
}

kot_code kot_propensity(kot_ctx *ctx, const kot_panel *panel, kot_mat *effects, kot_mat *log_odds) {
  kot_regressors rows = panel->both;
  kot_mat in_x = kot_new_matrix(ctx, rows.features.rows, 1);
  rows.weights = panel->pooled;
  rows.levers = panel->pooled_levers;
  rows.units = NULL; /* what must be balanced is the rows at hand, whatever chance made them */
  TRY(kot_open_regressors(ctx, &rows));
  kot_set(kot_side_rows(panel, KOT_SIDE_X, in_x), 1);
  return kot_regress_on(ctx, &panel->plan->terms, &rows, KOT_LINK_LOGIT, in_x, effects, log_odds);
}

/* Odds are capped at their mean times the root of the observations (Ionides, 2008). */
void kot_weigh_by_odds(size_t n, const double *weights, double observations, double *odds) {
  for (size_t j = 0; j < n; j++)
    odds[j] = exp(fmax(fmin(odds[j], 30), -30));
  double cap = kot_dot(n, weights, odds) * sqrt(observations);
  for (size_t j = 0; j < n; j++)
    odds[j] = weights[j] * fmin(odds[j], cap);
  kot_multiply(n, 1 / kot_sum(n, odds), odds, odds);
}

void kot_target_weights(const kot_panel *panel, kot_side target, double *weights) {
  size_t other = 1 - target;
  size_t first = other * panel->sizes[0];
  size_t m = panel->sizes[other];
  const kot_regressors *rows = &panel->own[other];
  kot_copy_vector(panel->sizes[target], panel->own[target].weights,
                  weights + target * panel->sizes[0]);
  kot_multiply(m, -kot_row_sign(panel, first), panel->log_odds + first, weights + first);
  kot_weigh_by_odds(m, rows->weights, 1 / kot_sum(m, rows->levers), weights + first);
}
