#include "estimators/model/estimate.h"

#include <math.h>

kot_result kot_blank_result(const kot_options *settings) {
  return (kot_result){.settings = *settings,
                      .cost = NAN,
                      .cost_se = NAN,
                      .cost_in_sample = NAN,
                      .cost_lower = NAN,
                      .cost_upper = NAN,
                      .residual = NAN,
                      .gap = NAN,
                      .infeasibility = NAN,
                      .diagnostics = {.score = NAN,
                                      .gaussian_score = NAN,
                                      .negative_slack = NAN,
                                      .worst_slack = NAN,
                                      .informative = 1},
                      .model.scale = 1};
}

void kot_lend_result(const kot_result *result, kot_fit *fit) {
  fit->settings = result->settings;
  fit->cost = result->cost;
  fit->cost_se = result->cost_se;
  fit->cost_in_sample = result->cost_in_sample;
  fit->cost_lower = result->cost_lower;
  fit->cost_upper = result->cost_upper;
  fit->gamma = result->gamma;
  fit->status = result->status;
  fit->iterations = result->iterations;
  fit->residual = result->residual;
  fit->gap = result->gap;
  fit->infeasibility = result->infeasibility;
  fit->warnings = result->warnings;
  fit->history = result->history;
  fit->tuning = result->tuning;
  fit->diagnostics = result->diagnostics;
  fit->plan = result->plan;
  fit->model = result->model;
  fit->given = result->given;
}

static kot_sample sample_of_cloud(kot_cloud cloud) {
  size_t n = cloud.points.rows;
  return (kot_sample){{cloud.points.data, n, cloud.points.cols}, {cloud.weights, n}};
}

kot_fit kot_fit_view(kot_estimator estimator, const kot_cloud clouds[2], const kot_result *result) {
  kot_fit view = {.format_version = KOT_FORMAT_VERSION,
                  .estimator = estimator,
                  .x = sample_of_cloud(clouds[KOT_SIDE_X]),
                  .y = sample_of_cloud(clouds[KOT_SIDE_Y])};
  kot_lend_result(result, &view);
  return view;
}

kot_matrix kot_packed(kot_ctx *ctx, kot_mat m) {
  if (m.rows == 0 || m.cols == 0)
    return (kot_matrix){0};
  if (m.ld == m.rows)
    return (kot_matrix){m.data, m.rows, m.cols};
  kot_mat copy = kot_new_matrix(ctx, m.rows, m.cols);
  if (!copy.data)
    return (kot_matrix){0};
  kot_copy(m, copy);
  return (kot_matrix){copy.data, m.rows, m.cols};
}
