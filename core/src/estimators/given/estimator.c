#include "estimators/given/estimator.h"

#include "estimators/convex/fit/estimator.h"
#include "estimators/cost/interval.h"
#include "estimators/gaussian/gaussian.h"
#include "estimators/given/choose.h"
#include "estimators/given/cost.h"

#include <math.h>
#include <stdlib.h>
#include <stdio.h>

static kot_data data_of_joined(const kot_data *data, const kot_panel_plan *plan,
                               const kot_cloud joined[2]) {
  kot_data out = {.clouds = {joined[0], joined[1]}, .cost_only = data->cost_only};
  for (size_t side = 0; side < 2; side++) {
    out.rows[side] = data->rows[side] == KOT_ROWS_COPIES ? KOT_ROWS_DRAWS : data->rows[side];
    if (plan->unit_count > 0)
      out.units[side] =
          kot_column(joined[side].points, plan->outcomes + plan->covariates + KOT_JOINED_UNIT);
  }
  return out;
}

/* What the samples are once the form has taken the covariates out. */
typedef struct {
  kot_data data;
  double weight; /* the mean of w(z) */
} common_problem;

static kot_code pose_common_problem(kot_ctx *ctx, const kot_panel *panel, const kot_given_map *map,
                                    common_problem *common) {
  size_t n = panel->outcomes.rows;
  double *weights = kot_new_vector(ctx, n);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    size_t first = side * panel->sizes[0];
    kot_cloud *cloud = &common->data.clouds[side];
    *cloud = kot_balanced_cloud(panel, side, panel->outcomes);
    kot_mat outcomes = cloud->points;
    cloud->points = kot_new_matrix(ctx, outcomes.rows, outcomes.cols);
    TRY(ctx->code);
    TRY(kot_common_rows(ctx, map, side, outcomes, kot_side_rows(panel, side, panel->covariates),
                        cloud->points, weights + first));
  }
  common->weight = kot_dot(n, panel->both.weights, weights) / 2;
  return KOT_OK;
}

/* Fits the shared part, and writes how much more noise than the common curves it has fitted. */
static kot_code fit_shared_part(kot_ctx *ctx, const common_problem *common, const kot_form_fit *fit,
                                kot_result *result, kot_given_map *map, double *optimism) {
  TRY(kot_fit_convex(ctx, &common->data, result));
  /* The entropic map acts on images alone, and so cannot be part of a potential. */
  result->diagnostics.entropic_share = result->diagnostics.inverse_entropic_share = 0;
  result->model.anchors_x = result->model.anchors_y = result->model.anchor_means = (kot_matrix){0};
  kot_fit view = kot_fit_view(KOT_ESTIMATOR_KERNEL, common->data.clouds, result);
  TRY(kot_surface_from(ctx, &view, KOT_SIDE_X, &map->shared));
  map->blended = true;
  *optimism = common->weight *
              fmax(result->cost_in_sample - result->cost - fit->common_optimism, 0);
  return KOT_OK;
}

static double fewer_observations(const kot_cloud clouds[2]) {
  return fmin(kot_effective_size(clouds[0]), kot_effective_size(clouds[1]));
}

/* Fitting n rows raises their value by b / n, and a fold that fits m falls short by b / m. */
static kot_code form_optimism(kot_ctx *ctx, const kot_form_fit *fit, const kot_form_choice *choice,
                              const kot_cloud joined[2], double *optimism) {
  *optimism = kot_square(fit->form.whitening.scale) * fit->optimism;
  if (choice->folds.count == 0)
    return KOT_OK;
  double gap = 0;
  double trained = fewer_observations(choice->folds.list->training);
  TRY(kot_held_out_gap(ctx, fit->panel->plan, choice, &fit->form, &gap));
  *optimism = fmax(gap, 0) * trained / (trained + fewer_observations(joined));
  return KOT_OK;
}

static kot_code write_given_cost(kot_ctx *ctx, const kot_form_fit *fit, const kot_given_map *map,
                                 double optimism, kot_result *result) {
  kot_given_value value;
  double *error = kot_new_vector(ctx, KOT_COST_ERROR_SIZE);
  TRY(kot_value_at_source(ctx, fit->panel, map, &value));
  error[KOT_COST_LINEAR_SE] = value.se;
  error[KOT_COST_QUADRATIC_SE] = kot_square(map->form.whitening.scale) * sqrt(fit->scatter);
  error[KOT_COST_ROOM_BELOW] = 0;
  error[KOT_COST_ROOM_ABOVE] = optimism;
  error[KOT_COST_FREEDOM] = value.freedom;
  result->model.cost_error = (kot_vector){error, KOT_COST_ERROR_SIZE};
  result->cost_in_sample = value.value;
  result->cost = value.value - optimism;
  result->cost_se = hypot(value.se, error[KOT_COST_QUADRATIC_SE]);
  result->cost_lower = result->cost_upper = NAN;
  return KOT_OK;
}

kot_code kot_fit_given(kot_ctx *ctx, kot_estimator estimator, const kot_data *data,
                       const kot_covariates *covariates, kot_result *result, kot_given_map *map,
                       double **variation) {
  bool bent = estimator == KOT_ESTIMATOR_KERNEL;
  kot_panel_plan plan;
  kot_cloud joined[2];
  TRY(kot_design_panels(ctx, data, covariates, result->settings.seed, &plan, joined));
  common_problem common = {.data = data_of_joined(data, &plan, joined)};
  kot_form_choice choice;
  kot_panel panel;
  kot_form_fit fit;
  TRY(kot_choose_form(ctx, &plan, &common.data, &result->settings, bent, &choice));
  TRY(kot_open_panel(ctx, &plan, joined, &panel));
  TRY(kot_fit_chosen_form(ctx, &panel, &choice, &result->settings, bent, &fit));
  *map = (kot_given_map){.features = plan.terms.features, .form = fit.form};
  *variation = choice.variation;
  double optimism = 0;
  double shared_optimism = 0;
  TRY(form_optimism(ctx, &fit, &choice, joined, &optimism));
  TRY(pose_common_problem(ctx, &panel, map, &common));
  if(getenv("NOG"))return write_given_cost(ctx,&fit,map,optimism,result);
  TRY(bent ? fit_shared_part(ctx, &common, &fit, result, map, &shared_optimism)
           : kot_fit_gaussian(ctx, &common.data, result));
  optimism += kot_square(map->form.whitening.scale) * shared_optimism;
  return write_given_cost(ctx, &fit, map, optimism, result);
}
