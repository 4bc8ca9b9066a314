/* The entry points of the four estimators and of kot_tune, and the steps they share. */
#include "api/estimate.h"

#include "estimators/balance/growth.h"
#include "estimators/baselines/baseline.h"
#include "estimators/choice/estimators.h"
#include "estimators/domain/domain.h"
#include "samples/options.h"
#include "samples/reading.h"
#include "samples/resample.h"
#include "samples/suspect.h"
#include "stored/fields.h"

#include <math.h>

/* Copies of the samples that a fit holds at its peak. */
enum { SAMPLE_COPIES = 6 };
/* Enough rows to measure a column's spread to a few percent. */
enum { MAPPED_PROBES = 2000 };

static kot_code keep_sample(kot_ctx *ctx, kot_fit *fit, kot_sample sample, kot_sample *kept) {
  kot_arena mark = ctx->scratch;
  double *weights = kot_new_vector(ctx, sample.points.rows);
  TRY(ctx->code);
  kot_normalised_weights(sample, weights);
  kept->points = kot_keep_matrix(ctx, fit, kot_borrow(sample.points));
  kept->weights = kot_keep_vector(ctx, fit, weights, sample.points.rows);
  kot_release(ctx, mark);
  return ctx->code;
}

/* Reads the samples into the fit, and gives the clouds for its model. The baselines keep a dual for
 * each row, so they get every row. `reweighed` says how the search for unbalanced weights ended. */
static kot_code take_samples(kot_ctx *ctx, kot_sample x, kot_sample y, kot_fit *fit,
                             kot_cloud clouds[2], kot_status *reweighed) {
  TRY(keep_sample(ctx, fit, x, &fit->x));
  TRY(keep_sample(ctx, fit, y, &fit->y));
  kot_reading reading;
  TRY(kot_read_samples(ctx, (kot_sample[]){x, y}, fit->settings.counts, &reading));
  fit->sampling =
      (kot_sampling){reading.rows[0], reading.rows[1], kot_effective_size(reading.observed[0]),
                     kot_effective_size(reading.observed[1])};
  bool by_row = fit->estimator == KOT_ESTIMATOR_PLUGIN || fit->estimator == KOT_ESTIMATOR_ENTROPIC;
  const kot_cloud *used = by_row ? reading.listed : reading.observed;
  kot_cloud moved[2] = {used[0], used[1]};
  if (fit->settings.balance < 1)
    TRY(kot_reweigh(ctx, moved, fit, reweighed));
  TRY(kot_learn_domain(ctx, reading.observed, fit)); /* which may change their coordinates */
  for (size_t side = 0; side < 2; side++)
    clouds[side] = (kot_cloud){used[side].points, moved[side].weights, used[side].observations};
  return KOT_OK;
}

/* Numbers the plan's rows as rows of the sample, which may hold more, of weight 0. */
static kot_code renumber_rows(kot_ctx *ctx, kot_sample sample, kot_vector rows) {
  double *of_cloud = kot_new_vector(ctx, sample.points.rows);
  TRY(ctx->code);
  for (size_t i = 0, kept = 0; i < sample.points.rows; i++)
    if (sample.weights.data[i] > 0)
      of_cloud[kept++] = (double)(i + 1);
  for (size_t e = 0; e < rows.length; e++)
    ((double *)rows.data)[e] = of_cloud[(size_t)rows.data[e] - 1];
  return KOT_OK;
}

static kot_code fit_model(kot_ctx *ctx, kot_estimator_function function, const kot_cloud clouds[2],
                          kot_fit *fit) {
  const kot_data data = {.clouds = {clouds[0], clouds[1]},
                         .rows = {fit->sampling.x_rows, fit->sampling.y_rows},
                         .basis = kot_borrow(fit->domain.basis)};
  kot_result result = kot_blank_result(&fit->settings);
  TRY(function(ctx, &data, &result));
  TRY(renumber_rows(ctx, kot_moved_sample(fit, KOT_SIDE_X), result.plan.from));
  TRY(renumber_rows(ctx, kot_moved_sample(fit, KOT_SIDE_Y), result.plan.to));
  kot_lend_result(&result, fit);
  if (fit->status != KOT_STATUS_CONVERGED && !result.solve_dropped)
    fit->warnings |= KOT_WARNING_NOT_CONVERGED;
  return KOT_OK;
}

/* The settings must not borrow from the caller. */
static kot_code own_settings(kot_ctx *ctx, kot_fit *fit) {
  kot_options *settings = &fit->settings;
  if (fit->estimator != KOT_ESTIMATOR_KERNEL)
    settings->fill_x = settings->fill_y = (kot_matrix){0};
  settings->start = settings->unit_x = settings->unit_y = (kot_vector){0};
  return kot_own_arrays(ctx, fit);
}

static kot_code run_estimator(kot_ctx *ctx, kot_estimator_function function, kot_sample x,
                              kot_sample y, const kot_options *options, kot_fit *fit) {
  TRY(kot_check_samples(ctx, x, y, false));
  double rows = (double)x.points.rows + (double)y.points.rows;
  TRY(kot_require_memory(ctx, SAMPLE_COPIES * rows * (double)(x.points.cols + 1), "`x` and `y`"));
  TRY(kot_take_fit_options(ctx, options, fit->estimator, x.points.cols, &fit->settings));
  kot_cloud clouds[2];
  kot_status reweighed = KOT_STATUS_CONVERGED;
  TRY(take_samples(ctx, x, y, fit, clouds, &reweighed));
  TRY(fit_model(ctx, function, clouds, fit));
  if (fit->status == KOT_STATUS_CONVERGED)
    fit->status = reweighed;
  fit->w2 = sqrt(2 * fmax(fit->cost, 0));
  fit->converged = fit->status == KOT_STATUS_CONVERGED;
  if (reweighed != KOT_STATUS_CONVERGED)
    fit->warnings |= KOT_WARNING_NOT_CONVERGED;
  return own_settings(ctx, fit);
}

/* Maps some of x, if a column is so faint beside the others that the fit may have lost it. */
static kot_code look_for_lost_column(kot_ctx *ctx, kot_fit *fit) {
  if (!kot_has_faint_column(fit->x, fit->y))
    return KOT_OK;
  kot_cloud probes;
  kot_rng rng = kot_rng_stream(1, KOT_STREAM_SHUFFLE);
  kot_sample x = kot_moved_sample(fit, KOT_SIDE_X);
  TRY(kot_cloud_from(ctx, x, &probes));
  TRY(kot_shuffle_cloud(ctx, probes, MAPPED_PROBES, false, &rng, &probes));
  kot_matrix points = {probes.points.data, probes.points.rows, probes.points.cols};
  kot_mat images = kot_new_matrix(ctx, points.rows, points.cols);
  TRY(ctx->code);
  TRY(kot_map(fit, points, KOT_FORWARD, 1, &ctx->callback, images.data, NULL, ctx->error));
  kot_sample mapped = {{images.data, points.rows, points.cols}, {probes.weights, points.rows}};
  fit->lost_column = (int)kot_lost_column(x, kot_moved_sample(fit, KOT_SIDE_Y), mapped);
  fit->warnings |= fit->lost_column > 0 ? KOT_WARNING_SCALE : 0;
  return KOT_OK;
}

kot_code kot_fill_fit(kot_ctx *ctx, kot_sample x, kot_sample y, const kot_options *options,
                      kot_fit *fit) {
  kot_arena mark = ctx->scratch;
  TRY(run_estimator(ctx, kot_estimator_for(fit->estimator), x, y, options, fit));
  if (fit->estimator == KOT_ESTIMATOR_PLUGIN) /* which is exact whatever the samples */
    return KOT_OK;
  kot_release(ctx, mark);
  size_t inner = kot_inner_fit(fit).x.points.cols;
  if (fit->domain.lacking_x.cols == inner && fit->domain.lacking_y.cols == inner) {
    /* Between two single points the cost is exact, and the slack has no scale to be judged on. */
    fit->warnings &= ~KOT_WARNING_UNINFORMATIVE;
    fit->diagnostics.informative = 1;
  }
  fit->warnings |= kot_sample_warnings(fit->x, fit->y);
  /* Beside an outlier every other column is faint. */
  return fit->warnings & KOT_WARNING_OUTLIER ? KOT_OK : look_for_lost_column(ctx, fit);
}

kot_code kot_check_estimator(kot_ctx *ctx, kot_estimator estimator) {
  if ((unsigned)estimator > KOT_ESTIMATOR_GAUSSIAN)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`estimator` is unknown");
  return KOT_OK;
}

kot_code kot_estimate(kot_estimator estimator, kot_sample x, kot_sample y,
                      const kot_options *options, const kot_callback *callback, kot_fit **fit,
                      kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  TRY(kot_fit_begin(&ctx, estimator, fit));
  return kot_fit_end(&ctx, kot_fill_fit(&ctx, x, y, options, *fit), fit);
}

kot_code kot_solve(kot_sample x, kot_sample y, const kot_options *options,
                   const kot_callback *callback, kot_fit **fit, kot_error *error) {
  return kot_estimate(KOT_ESTIMATOR_KERNEL, x, y, options, callback, fit, error);
}

kot_code kot_plugin(kot_sample x, kot_sample y, const kot_options *options,
                    const kot_callback *callback, kot_fit **fit, kot_error *error) {
  return kot_estimate(KOT_ESTIMATOR_PLUGIN, x, y, options, callback, fit, error);
}

kot_code kot_entropic(kot_sample x, kot_sample y, const kot_options *options,
                      const kot_callback *callback, kot_fit **fit, kot_error *error) {
  return kot_estimate(KOT_ESTIMATOR_ENTROPIC, x, y, options, callback, fit, error);
}

kot_code kot_gaussian(kot_sample x, kot_sample y, const kot_options *options,
                      const kot_callback *callback, kot_fit **fit, kot_error *error) {
  return kot_estimate(KOT_ESTIMATOR_GAUSSIAN, x, y, options, callback, fit, error);
}

/* A tuning lives in the arena of a fit that stopped after its search. */
typedef struct {
  kot_tuning tuning; /* first, so that the two share an address */
  kot_fit *owner;
} owned_tuning;

kot_code kot_tune(kot_sample x, kot_sample y, const kot_options *options,
                  const kot_callback *callback, kot_tuning **tuning, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  if (!tuning)
    return kot_close(&ctx, kot_fail(&ctx, KOT_ERROR_INPUT, "`tuning` is NULL"));
  *tuning = NULL;
  kot_fit *fit = NULL;
  TRY(kot_fit_begin(&ctx, KOT_ESTIMATOR_KERNEL, &fit));
  owned_tuning *owned = kot_fit_alloc(&ctx, fit, 1, sizeof *owned);
  kot_code code =
      owned ? run_estimator(&ctx, kot_tune_kernel, x, y, options, fit) : KOT_ERROR_MEMORY;
  if (code == KOT_OK) {
    *owned = (owned_tuning){{fit->tuning, fit->settings, fit->diagnostics.gaussian_score}, fit};
    *tuning = &owned->tuning;
  }
  return kot_fit_end(&ctx, code, &fit);
}

void kot_tuning_free(kot_tuning *tuning) {
  if (tuning)
    kot_fit_free(((owned_tuning *)tuning)->owner);
}
