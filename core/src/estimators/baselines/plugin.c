#include "estimators/baselines/baseline.h"

#include <limits.h>
#include <math.h>

/* Differences that a run past max_time may still form to bound its error: about a second. */
static const double OVERTIME_WORK = 1e9;

/* Summing differences from one of its targets keeps the image of an unsplit row exact. */
kot_code kot_mean_images(kot_ctx *ctx, const kot_matching *matching, kot_side side, kot_mat other,
                         kot_mat images) {
  const size_t *rows = side == KOT_SIDE_X ? matching->from : matching->to;
  const size_t *targets = side == KOT_SIDE_X ? matching->to : matching->from;
  double *mass = kot_new_vector(ctx, images.rows);
  TRY(ctx->code);
  for (size_t e = 0; e < matching->count; e++) {
    mass[rows[e]] += matching->mass[e];
    double share = matching->mass[e] / mass[rows[e]];
    for (size_t k = 0; k < other.cols; k++)
      AT(images, rows[e], k) += share * (AT(other, targets[e], k) - AT(images, rows[e], k));
  }
  return KOT_OK;
}

static kot_matrix images_of(kot_ctx *ctx, const kot_matching *matching, kot_side side, size_t n,
                            kot_mat other) {
  kot_mat images = kot_new_matrix(ctx, n, other.cols);
  if (kot_mean_images(ctx, matching, side, other, images) != KOT_OK)
    return (kot_matrix){0};
  return kot_packed(ctx, images);
}

static kot_vector row_numbers(kot_ctx *ctx, const size_t *rows, size_t count) {
  double *numbers = kot_new_vector(ctx, count);
  for (size_t e = 0; numbers && e < count; e++)
    numbers[e] = (double)(rows[e] + 1);
  return (kot_vector){numbers, count};
}

/* Stable counting sort of the plan's entries by `key`. */
static kot_code sort_entries(kot_ctx *ctx, kot_matching *matching, const size_t *key, size_t keys) {
  kot_matching sorted = *matching;
  size_t *starts = kot_new_indices(ctx, keys + 1);
  sorted.from = kot_new_indices(ctx, sorted.count);
  sorted.to = kot_new_indices(ctx, sorted.count);
  sorted.mass = kot_new_vector(ctx, sorted.count);
  TRY(ctx->code);
  for (size_t e = 0; e < sorted.count; e++)
    starts[key[e] + 1]++;
  for (size_t k = 0; k < keys; k++)
    starts[k + 1] += starts[k];
  for (size_t e = 0; e < sorted.count; e++) {
    size_t place = starts[key[e]]++;
    sorted.from[place] = matching->from[e];
    sorted.to[place] = matching->to[e];
    sorted.mass[place] = matching->mass[e];
  }
  *matching = sorted;
  return KOT_OK;
}

/* After an early stop the duals are not feasible. Their c-transforms are, and bound the optimum. */
static kot_code bound_optimum(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_matching *matching,
                              kot_result *result) {
  double work = (double)x.points.rows * (double)y.points.rows * (double)x.points.cols;
  if (matching->status == KOT_STATUS_MAX_TIME && work > OVERTIME_WORK) {
    result->gap = 1; /* no cost is negative */
    return KOT_OK;
  }
  const kot_fit view = kot_fit_view(KOT_ESTIMATOR_PLUGIN, (kot_cloud[]){x, y}, result);
  TRY(kot_evaluate_baseline(ctx, &view, KOT_SIDE_X, x.points, matching->dual_x, NULL));
  double bound = kot_dot(x.points.rows, x.weights, matching->dual_x) +
                 kot_dot(y.points.rows, y.weights, matching->dual_y);
  if (matching->cost > 0)
    result->gap = 1 - fmin(fmax(bound / matching->cost, 0), 1);
  return KOT_OK;
}

kot_code kot_fit_plugin(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  kot_cloud x = data->clouds[KOT_SIDE_X];
  kot_cloud y = data->clouds[KOT_SIDE_Y];
  size_t n = x.points.rows;
  size_t m = y.points.rows;
  size_t d = x.points.cols;
  if (result->settings.max_iter == KOT_AUTO)
    result->settings.max_iter = INT_MAX;
  kot_matching matching;
  TRY(kot_exact_matching(ctx, x, y, result->settings.max_iter, true, &matching));
  TRY(sort_entries(ctx, &matching, matching.to, m));
  TRY(sort_entries(ctx, &matching, matching.from, n));
  result->cost = matching.cost;
  result->status = matching.status;
  result->iterations = matching.iterations;
  result->gap = result->infeasibility = 0;
  kot_model *model = &result->model;
  model->centre_x = model->centre_y = (kot_vector){kot_new_vector(ctx, d), d};
  model->dual_x = (kot_vector){matching.dual_x, n};
  model->dual_y = (kot_vector){matching.dual_y, m};
  TRY(ctx->code);
  if (matching.status != KOT_STATUS_CONVERGED)
    TRY(bound_optimum(ctx, x, y, &matching, result));
  model->image_x = images_of(ctx, &matching, KOT_SIDE_X, n, y.points);
  model->image_y = images_of(ctx, &matching, KOT_SIDE_Y, m, x.points);
  result->plan = (kot_plan){row_numbers(ctx, matching.from, matching.count),
                            row_numbers(ctx, matching.to, matching.count),
                            {matching.mass, matching.count}};
  return ctx->code;
}
