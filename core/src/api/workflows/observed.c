#include "api/workflows/observed.h"

#include "api/estimate.h"
#include "estimators/model/fit.h"
#include "samples/labels.h"
#include "samples/reading.h"
#include "samples/resample.h"

#include <math.h>

double kot_observations(kot_observed sample) {
  return sample.counted ? kot_sum(sample.points.rows, sample.weights) : (double)sample.points.rows;
}

kot_code kot_given_sample(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_sample *sample) {
  *sample = side == KOT_SIDE_X ? fit->x : fit->y;
  if (kot_rows_of(fit, side) != KOT_ROWS_COUNTS)
    return KOT_OK;
  size_t n = sample->points.rows;
  double size = side == KOT_SIDE_X ? fit->sampling.x_size : fit->sampling.y_size;
  double *counts = kot_new_vector(ctx, n);
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    counts[i] = round(size * sample->weights.data[i]);
  sample->weights = (kot_vector){counts, n};
  TRY(kot_check_sample(ctx, *sample, "sampling", KOT_ERROR_FIT));
  return kot_total_count(ctx, *sample, "sampling", &size);
}

kot_code kot_units_for(kot_ctx *ctx, const kot_fit *fit, kot_vector asked, kot_vector *units) {
  size_t rows = fit->x.points.rows + fit->y.points.rows;
  *units = asked;
  if (asked.length == 0 && fit->x_units.length + fit->y_units.length > 0) {
    *units = (kot_vector){NULL, fit->x_units.length + fit->y_units.length};
    double *joined = kot_new_vector(ctx, units->length);
    TRY(ctx->code);
    kot_copy_vector(fit->x_units.length, fit->x_units.data, joined);
    kot_copy_vector(fit->y_units.length, fit->y_units.data, joined + fit->x_units.length);
    units->data = joined;
  }
  return kot_check_labels(ctx, *units, rows, "unit");
}

kot_code kot_observed_part(kot_ctx *ctx, kot_observed whole, const double *weights,
                           kot_observed *part) {
  size_t *rows = NULL;
  size_t count = 0;
  TRY(kot_positive_rows(ctx, whole.points.rows, weights, &rows, &count));
  *part = (kot_observed){kot_new_matrix(ctx, count, whole.points.cols), kot_new_vector(ctx, count),
                         whole.units ? kot_new_vector(ctx, count) : NULL, whole.counted};
  TRY(ctx->code);
  kot_gather_rows(whole.points, rows, part->points);
  for (size_t k = 0; k < count; k++) {
    part->weights[k] = weights[rows[k]];
    if (whole.units)
      part->units[k] = whole.units[rows[k]];
  }
  return KOT_OK;
}

kot_code kot_observe(kot_ctx *ctx, kot_sample sample, kot_rows rows, const double *units,
                     kot_observed *observed) {
  kot_observed whole = {kot_borrow(sample.points), NULL, (double *)units, rows == KOT_ROWS_COUNTS};
  TRY(kot_observed_part(ctx, whole, sample.weights.data, observed));
  if (rows != KOT_ROWS_COPIES || units)
    return KOT_OK;
  kot_cloud merged;
  TRY(kot_merge_rows(ctx, (kot_cloud){observed->points, observed->weights, 0}, NULL, &merged));
  *observed = (kot_observed){merged.points, merged.weights, NULL, false};
  return KOT_OK;
}

kot_code kot_split_observed(kot_ctx *ctx, kot_observed whole, double size, kot_rng *rng,
                            kot_observed parts[2]) {
  size_t n = whole.points.rows;
  double *ones = kot_new_vector(ctx, n);
  double *weights = kot_new_vector(ctx, n);
  TRY(ctx->code);
  kot_set(kot_view(ones, n, 1), 1);
  kot_draw_counts(rng, n, whole.counted ? whole.weights : ones, size, weights);
  for (size_t i = 0; !whole.counted && i < n; i++)
    weights[i] *= whole.weights[i];
  TRY(kot_observed_part(ctx, whole, weights, &parts[0]));
  for (size_t i = 0; i < n; i++)
    weights[i] = whole.weights[i] - weights[i];
  return kot_observed_part(ctx, whole, weights, &parts[1]);
}

static bool has_two_units(kot_observed sample) {
  if (!sample.units)
    return false;
  kot_interval range = kot_column_range(kot_view(sample.units, sample.points.rows, 1), 0);
  return range.low < range.high;
}

static kot_sample sample_of_observed(kot_observed sample) {
  return (kot_sample){{sample.points.data, sample.points.rows, sample.points.cols},
                      {sample.weights, sample.points.rows}};
}

kot_code kot_observed_cost(kot_ctx *ctx, kot_estimator estimator, const kot_observed sides[2],
                           kot_options options, double *cost, int *warnings) {
  options.start = options.unit_x = options.unit_y = (kot_vector){0};
  if (has_two_units(sides[0]) && has_two_units(sides[1])) {
    options.unit_x = (kot_vector){sides[0].units, sides[0].points.rows};
    options.unit_y = (kot_vector){sides[1].units, sides[1].points.rows};
  }
  options.counts = sides[0].counted;
  if (options.counts || !sides[0].units) /* a part must not be read anew */
    options.rows = options.counts ? KOT_READ_COUNTS : KOT_READ_DRAWS;
  kot_fit *fit = kot_fit_new(ctx, estimator);
  if (!fit)
    return ctx->code;
  kot_code code =
      kot_fill_cost(ctx, sample_of_observed(sides[0]), sample_of_observed(sides[1]), &options, fit);
  *cost = fit->cost;
  *warnings |= fit->warnings;
  kot_fit_free(fit);
  return code;
}
