#include "estimators/given/shared.h"

#include "estimators/convex/fit/estimator.h"
#include "estimators/gaussian/gaussian.h"
#include "estimators/given/constants.h"
#include "estimators/pilot/constants.h"
#include "estimators/pilot/discover.h"
#include "samples/whitening/shrink.h"
#include "support/blas.h"

#include <math.h>

/* The rows that a part is for. */
typedef struct {
  kot_shared_part part;
  kot_data data; /* their outcomes, under the overlap weights */
  kot_mat covariates[2];
  double mass; /* their share of the rows that the cost is a mean over */
} part_rows;

/* Also adds half of these rows' mean features. Without any, the side's cloud stays empty. */
static kot_code gather_side(kot_ctx *ctx, const kot_panel *panel, const kot_data *joined,
                            size_t side, part_rows *out, double *features) {
  kot_mat covariates = kot_side_rows(panel, side, panel->covariates);
  size_t *rows = kot_new_indices(ctx, covariates.rows);
  size_t n = 0;
  TRY(ctx->code);
  double share = joined->covariates.pooled ? 0.5 : side == KOT_SIDE_X;
  for (size_t i = 0; i < covariates.rows; i++)
    if (kot_part_holds(&out->part, covariates, i)) {
      rows[n++] = i;
      out->mass += share * panel->own[side].weights[i];
    }
  if (n == 0)
    return KOT_OK;
  kot_cloud *cloud = &out->data.clouds[side];
  kot_mat units = kot_new_matrix(ctx, n, 1);
  out->covariates[side] = kot_new_matrix(ctx, n, covariates.cols);
  TRY(kot_cloud_rows(ctx, kot_balanced_cloud(panel, side, panel->outcomes), rows, n, cloud));
  kot_gather_rows(covariates, rows, out->covariates[side]);
  if (joined->units[side])
    kot_gather_rows(kot_view((double *)joined->units[side], covariates.rows, 1), rows, units);
  kot_interval range = kot_column_range(units, 0);
  out->data.units[side] = range.low < range.high ? units.data : NULL;
  out->data.rows[side] = joined->rows[side];
  for (size_t l = 0; l < panel->both.features.cols; l++)
    for (size_t k = 0; k < n; k++)
      features[l] += cloud->weights[k] / 2 * AT(panel->own[side].features, rows[k], l);
  return KOT_OK;
}

/* A level's base is the form's mean curves there. */
static kot_code gather_part(kot_ctx *ctx, const kot_form_fit *fit, const kot_data *joined,
                            size_t covariate, size_t level, part_rows *out) {
  kot_mat effects = fit->form.effects;
  double *features = kot_new_vector(ctx, effects.cols);
  double *base = kot_new_vector(ctx, effects.rows);
  *out = (part_rows){.part = {.covariate = covariate,
                              .level = (double)level,
                              .base = covariate ? base : effects.data}};
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++)
    TRY(gather_side(ctx, fit->panel, joined, side, out, features));
  if (!out->data.units[0] || !out->data.units[1])
    out->data.units[0] = out->data.units[1] = NULL;
  kot_gemv(1, effects, KOT_PLAIN, features, 0, base);
  return KOT_OK;
}

/* What the rows are once the form has taken the covariates out. */
typedef struct {
  kot_data data;
  double unit;  /* turns its costs into the data's */
  double value; /* of the base curves on these rows */
} common_problem;

static kot_code pose_common_problem(kot_ctx *ctx, const kot_given_map *map, const part_rows *rows,
                                    common_problem *common) {
  *common = (common_problem){.data = rows->data};
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_cloud cloud = rows->data.clouds[side];
    size_t n = cloud.points.rows;
    double *weights = kot_new_vector(ctx, n);
    double *potentials = kot_new_vector(ctx, n);
    common->data.clouds[side].points = kot_new_matrix(ctx, n, cloud.points.cols);
    TRY(ctx->code);
    TRY(kot_common_rows(ctx, map, rows->part.base, side, cloud.points, rows->covariates[side],
                        common->data.clouds[side].points, weights, potentials));
    common->unit += kot_square(map->form.whitening.scale) * kot_dot(n, cloud.weights, weights) / 2;
    common->value += kot_dot(n, cloud.weights, potentials);
  }
  return KOT_OK;
}

/* Appends a part, whose fit has found `gain` more cost than the map had. */
static kot_code adopt_part(kot_ctx *ctx, const part_rows *rows, const common_problem *common,
                           const kot_result *result, double gain, kot_given_map *map,
                           kot_given_cost *cost) {
  double unit = rows->mass * common->unit;
  /* No coupling of whitened residuals costs more, however far a flat curve throws a few rows. */
  double most = kot_square(map->form.whitening.scale) * (double)map->form.knots.cols;
  cost->cost += fmin(unit * fmax(gain, 0), rows->mass * most);
  for (size_t k = KOT_COST_NULL_SE; result->model.cost_error.data && k <= KOT_COST_ROOM_ABOVE; k++)
    cost->error[k] = fmax(cost->error[k], unit * result->model.cost_error.data[k]);
  if (!(rows->part.share > 0))
    return KOT_OK;
  kot_shared_part *part = &map->parts[map->part_count++];
  kot_fit view = kot_fit_view(KOT_ESTIMATOR_KERNEL, common->data.clouds, result);
  *part = rows->part;
  part->model = result->model;
  return kot_surface_from(ctx, &view, KOT_SIDE_X, &part->surface);
}

/* Whether the images of a level's x still differ from its y along some direction, beyond chance.
 * Both are taken back through the form, where the other covariates no longer blur them. */
static kot_code level_differs(kot_ctx *ctx, const kot_given_map *map, const part_rows *rows,
                              int seed, bool *differs) {
  kot_arena mark = ctx->scratch;
  kot_cloud heads[2];
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    TRY(kot_cloud_head(ctx, rows->data.clouds[side], SKETCH_ROWS, &heads[side]));
    kot_mat points = heads[side].points;
    kot_mat covariates =
        kot_block(rows->covariates[side], 0, 0, points.rows, rows->covariates->cols);
    kot_mat images = kot_new_matrix(ctx, points.rows, points.cols);
    double *unused = kot_new_vector(ctx, 2 * points.rows);
    heads[side].points = kot_new_matrix(ctx, points.rows, points.cols);
    TRY(ctx->code);
    if (side == KOT_SIDE_X)
      TRY(kot_given_transport(ctx, map, side, points, covariates, NULL, &images));
    TRY(kot_common_rows(ctx, map, rows->part.base, KOT_SIDE_Y, side == KOT_SIDE_X ? images : points,
                        covariates, heads[side].points, unused, unused + points.rows));
  }
  kot_moments moments;
  kot_whitening whitening;
  kot_findings findings;
  TRY(kot_measure_moments(ctx, heads, &moments));
  TRY(kot_gaussian_whitening(ctx, &moments, &whitening));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_standardise(ctx, &whitening, side, heads[side].points, &heads[side].points));
  TRY(kot_discover(ctx, heads, seed, &findings));
  *differs = findings.directions.cols > 0;
  kot_release(ctx, mark);
  return KOT_OK;
}

/* What the parts so far add to the form's value on these rows, in the data's units. */
static kot_code value_of_parts(kot_ctx *ctx, const kot_given_map *map, const part_rows *rows,
                               double *value) {
  const kot_given_map form = {.features = map->features, .form = map->form};
  *value = 0;
  for (size_t k = 0; map->part_count > 0 && k < 4; k++) {
    kot_side side = k % 2 ? KOT_SIDE_Y : KOT_SIDE_X;
    kot_cloud cloud = rows->data.clouds[side];
    double *potentials = kot_new_vector(ctx, cloud.points.rows);
    TRY(ctx->code);
    TRY(kot_given_transport(ctx, k < 2 ? map : &form, side, cloud.points, rows->covariates[side],
                            potentials, NULL));
    *value += (k < 2 ? 1 : -1) * kot_dot(cloud.points.rows, cloud.weights, potentials);
  }
  return KOT_OK;
}

/* The map so far falls short of the level's cost by its own error, and the level's fit exceeds it
 * in the sample by its own. The two errors share much of their noise, so the level has taken over
 * when the first is half the second. Its settings are the defaults, since a fit's own hold what was
 * chosen for all rows. */
static kot_code fit_level(kot_ctx *ctx, part_rows *rows, const kot_options *settings,
                          kot_given_map *map, kot_given_cost *cost) {
  kot_options own = kot_default_options();
  own.seed = settings->seed;
  own.sharpen = settings->sharpen;
  own.max_time = settings->max_time;
  own.control.folds = LEVEL_FOLDS;
  own.control.search_size = LEVEL_SEARCH_ROWS;
  kot_result result = kot_blank_result(&own);
  common_problem common;
  double reached = 0;
  TRY(pose_common_problem(ctx, map, rows, &common));
  TRY(value_of_parts(ctx, map, rows, &reached));
  TRY(kot_fit_convex(ctx, &common.data, &result));
  reached = common.value + reached / common.unit;
  double gain = result.cost - reached;
  double error = result.cost_in_sample - result.cost;
  if (!(gain > 0))
    return KOT_OK;
  rows->part.share = gain / fmax(gain, error / 2);
  return adopt_part(ctx, rows, &common, &result, gain, map, cost);
}

static bool has_rows_enough(const part_rows *rows) {
  bool enough = true;
  for (size_t side = 0; enough && side < 2; side++) {
    kot_cloud cloud = rows->data.clouds[side];
    enough =
        cloud.points.rows > cloud.points.cols && kot_effective_size(cloud) >= FEWEST_LEVEL_ROWS;
  }
  return enough;
}

/* Only levels that are seen to differ are fitted, until one has shown that the factor's levels have
 * shapes of their own. Then the others are too. */
static kot_code fit_levels(kot_ctx *ctx, const kot_form_fit *fit, const kot_data *joined,
                           size_t factor, const kot_options *settings, kot_given_map *map,
                           kot_given_cost *cost) {
  size_t levels = (size_t)fit->panel->plan->levels[factor];
  bool *fitted = kot_alloc(ctx, levels, sizeof *fitted);
  bool shaped = false;
  TRY(ctx->code);
  for (size_t k = 0; k < (shaped ? 2 : 1) * levels && map->part_count <= MOST_LEVEL_PARTS; k++) {
    kot_arena mark = ctx->scratch;
    size_t before = map->part_count;
    part_rows rows;
    TRY(gather_part(ctx, fit, joined, factor + 1, k % levels + 1, &rows));
    if (!fitted[k % levels] && has_rows_enough(&rows) && !kot_out_of_time(ctx)) {
      bool differs = shaped;
      if (!shaped)
        TRY(level_differs(ctx, map, &rows, settings->seed, &differs));
      if (differs)
        TRY(fit_level(ctx, &rows, settings, map, cost));
      fitted[k % levels] = differs;
      shaped = shaped || rows.part.share > 0.5;
    }
    if (map->part_count == before)
      kot_release(ctx, mark);
  }
  return KOT_OK;
}

kot_code kot_fit_shared_parts(kot_ctx *ctx, const kot_form_fit *fit, const kot_data *joined,
                              bool bent, kot_given_map *map, kot_given_cost *cost,
                              kot_result *result) {
  part_rows rows;
  common_problem common;
  map->parts = kot_alloc(ctx, 1 + MOST_LEVEL_PARTS, sizeof *map->parts);
  TRY(gather_part(ctx, fit, joined, 0, 0, &rows));
  TRY(pose_common_problem(ctx, map, &rows, &common));
  if (!bent)
    return kot_fit_gaussian(ctx, &common.data, result);
  TRY(kot_fit_convex(ctx, &common.data, result));
  /* The entropic map acts on images alone, and so cannot be part of a potential. */
  result->diagnostics.entropic_share = result->diagnostics.inverse_entropic_share = 0;
  result->model.anchors_x = result->model.anchors_y = result->model.anchor_means = (kot_matrix){0};
  /* A part that has found nothing to bend must not take the place of the curves. */
  rows.part.share = fmin(4 * (1 - result->settings.blend.affine), 1);
  double gain = result->cost - (common.value - fit->common_optimism);
  TRY(adopt_part(ctx, &rows, &common, result, gain, map, cost));
  /* One column's curves are free enough, and a level's part has no room for components. */
  if (fit->points.cols == 1 || result->model.components.cols > 0)
    return KOT_OK;
  for (size_t j = 0; j < fit->panel->plan->covariates; j++)
    if (fit->panel->plan->levels[j] > 1)
      TRY(fit_levels(ctx, fit, joined, j, &result->settings, map, cost));
  return KOT_OK;
}
