#include "api/prepare.h"

#include "estimators/balance/growth.h"
#include "estimators/domain/domain.h"
#include "samples/covariates.h"
#include "samples/options.h"
#include "samples/scale.h"
#include "samples/units.h"

/* Copies of the samples that a fit holds at its peak, and the further ones that scaling takes. */
enum { SAMPLE_COPIES = 6, SCALED_COPIES = 3 };

static kot_code check_arguments(kot_ctx *ctx, kot_estimator estimator, const kot_sample samples[2],
                                const kot_options *options, kot_options *given) {
  kot_sample x = samples[KOT_SIDE_X];
  kot_sample y = samples[KOT_SIDE_Y];
  TRY(kot_check_samples(ctx, x, y, false));
  bool scaled = options && (options->pooled_scale || options->scale.length > 0);
  double copies = SAMPLE_COPIES + (scaled ? SCALED_COPIES : 0);
  double rows = (double)x.points.rows + (double)y.points.rows;
  TRY(kot_require_memory(ctx, copies * rows * (double)(x.points.cols + 1), "`x` and `y`"));
  TRY(kot_take_fit_options(ctx, options, estimator, x.points.cols, given));
  TRY(kot_take_covariates(ctx, estimator, samples, given));
  if (!kot_has_units(given))
    return KOT_OK;
  TRY(kot_check_units(ctx, given->unit_x, "unit.x", x, "x", KOT_ERROR_INPUT));
  return kot_check_units(ctx, given->unit_y, "unit.y", y, "y", KOT_ERROR_INPUT);
}

/* The baselines keep a dual for each row, so they get every row. The others get observations. */
static bool takes_every_row(kot_estimator estimator) {
  return estimator == KOT_ESTIMATOR_PLUGIN || estimator == KOT_ESTIMATOR_ENTROPIC;
}

/* Two sets of weights on the same draws, as a prior's and a posterior's are, share their noise. So
 * each row is a unit that both samples have. */
static kot_code pair_shared_draws(kot_ctx *ctx, kot_data *data) {
  kot_mat x = data->clouds[KOT_SIDE_X].points;
  kot_mat y = data->clouds[KOT_SIDE_Y].points;
  bool same = !data->units[0] && x.rows == y.rows && x.rows > 1 &&
              data->rows[KOT_SIDE_X] == KOT_ROWS_DRAWS && data->rows[KOT_SIDE_Y] == KOT_ROWS_DRAWS;
  bool reweighed = false;
  for (size_t i = 0; same && i < x.rows; i++) {
    same = kot_row_order(x, i, y, i) == 0;
    reweighed = reweighed || data->clouds[0].weights[i] != data->clouds[1].weights[i];
  }
  if (!same || !reweighed)
    return KOT_OK;
  double *units = kot_new_vector(ctx, x.rows);
  TRY(ctx->code);
  for (size_t i = 0; i < x.rows; i++)
    units[i] = (double)i;
  data->units[KOT_SIDE_X] = data->units[KOT_SIDE_Y] = units;
  return KOT_OK;
}

/* All in the data's units. */
static kot_code read_data(kot_ctx *ctx, kot_estimator estimator, const kot_sample samples[2],
                          kot_prepared *prepared, kot_cloud observed[2]) {
  const kot_options *given = &prepared->given;
  bool by_row = takes_every_row(estimator);
  kot_reading reading;
  kot_sample joined[2] = {samples[0], samples[1]}; /* rows are equal only with equal covariates */
  TRY(kot_join_covariates(ctx, given->given_x, &joined[KOT_SIDE_X]));
  TRY(kot_join_covariates(ctx, given->given_y, &joined[KOT_SIDE_Y]));
  TRY(kot_read_declared(ctx, joined, given->counts, given->rows, &reading));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    size_t rows = samples[side].points.rows;
    double *weights = kot_new_vector(ctx, rows);
    TRY(ctx->code);
    kot_normalised_weights(samples[side], weights);
    prepared->samples[side] = (kot_sample){samples[side].points, {weights, rows}};
    kot_row_units units = {0};
    if (kot_has_units(given))
      TRY(kot_read_units(ctx, samples[side], side == KOT_SIDE_X ? given->unit_x : given->unit_y,
                         side, &reading, &units));
    prepared->data.covariates.values[side] =
        kot_part_covariates(given->given_levels.length, &reading.observed[side].points);
    observed[side] = reading.observed[side];
    prepared->data.clouds[side] = by_row ? reading.listed[side] : reading.observed[side];
    prepared->data.units[side] = by_row ? units.listed : units.observed;
    prepared->data.rows[side] = reading.rows[side];
  }
  prepared->data.covariates.levels = kot_has_covariates(given) ? given->given_levels.data : NULL;
  prepared->sampling =
      (kot_sampling){reading.rows[0], reading.rows[1], kot_effective_size(observed[0]),
                     kot_effective_size(observed[1])};
  return pair_shared_draws(ctx, &prepared->data);
}

/* Scales the data and the settings, and reweighs the data if the fit is unbalanced. */
static kot_code scale_and_reweigh(kot_ctx *ctx, kot_estimator estimator, kot_prepared *prepared) {
  kot_vector scale = prepared->given.scale;
  kot_sample scaled[2] = {prepared->samples[0], prepared->samples[1]};
  prepared->settings = prepared->given;
  prepared->settings.unit_x = prepared->settings.unit_y = (kot_vector){0};
  prepared->settings.given_x = prepared->settings.given_y = (kot_matrix){0};
  prepared->settings.given_levels = (kot_vector){0};
  TRY(kot_scale_options(ctx, &prepared->settings));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    const char *name = side == KOT_SIDE_X ? "x" : "y";
    TRY(kot_scale_matrix(ctx, scale, name, &scaled[side].points));
    TRY(kot_scale_points(ctx, scale, name, &prepared->data.clouds[side].points));
  }
  if (scale.length > 0)
    TRY(kot_check_named_pair(ctx, scaled[0], "x / scale", scaled[1], "y / scale", KOT_ERROR_INPUT));
  if (prepared->settings.balance == 1)
    return KOT_OK;
  return kot_reweigh(ctx, estimator, scaled, &prepared->data, &prepared->settings,
                     &prepared->reweighting, &prepared->reweighed);
}

kot_code kot_prepare(kot_ctx *ctx, kot_estimator estimator, kot_sample x, kot_sample y,
                     const kot_options *options, kot_prepared *prepared) {
  const kot_sample samples[2] = {x, y};
  kot_cloud observed[2];
  *prepared = (kot_prepared){.reweighed = KOT_STATUS_CONVERGED};
  TRY(check_arguments(ctx, estimator, samples, options, &prepared->given));
  TRY(kot_resolve_scale(ctx, samples, 2, NULL, &prepared->given));
  TRY(read_data(ctx, estimator, samples, prepared, observed));
  TRY(scale_and_reweigh(ctx, estimator, prepared));
  TRY(kot_learn_domain(ctx, estimator, &prepared->given, samples, observed, &prepared->domain));
  prepared->data.basis = kot_borrow(prepared->domain.basis);
  for (size_t side = 0; prepared->data.basis.cols > 0 && side < 2; side++)
    prepared->data.clouds[side].points = observed[side].points;
  return KOT_OK;
}

kot_options kot_reported_settings(const kot_prepared *prepared, kot_options used) {
  const kot_options *given = &prepared->given;
  used.scale = given->scale;
  used.fill_x = given->fill_x;
  used.fill_y = given->fill_y;
  used.lower = given->lower;
  used.upper = given->upper;
  used.start = (kot_vector){0};
  return used;
}
