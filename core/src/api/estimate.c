/* The entry points of the four estimators: prepare the data, run the estimator, write the fit. */
#include "api/estimate.h"

#include "api/prepare.h"
#include "api/review.h"
#include "estimators/choice/estimators.h"
#include "estimators/given/record.h"
#include "estimators/model/fit.h"
#include "stored/fields.h"

#include <math.h>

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

/* It borrows from the caller and the context. */
static kot_fit assembled_fit(kot_estimator estimator, const kot_prepared *prepared,
                             const kot_result *result) {
  kot_fit fit = {.format_version = KOT_FORMAT_VERSION,
                 .estimator = estimator,
                 .w2 = sqrt(2 * fmax(result->cost, 0)),
                 .x = prepared->samples[KOT_SIDE_X],
                 .y = prepared->samples[KOT_SIDE_Y],
                 .sampling = prepared->sampling,
                 .domain = prepared->domain,
                 .reweighting = prepared->reweighting,
                 .x_units = prepared->given.unit_x,
                 .y_units = prepared->given.unit_y};
  kot_lend_result(result, &fit);
  fit.given.x = prepared->given.given_x;
  fit.given.y = prepared->given.given_y;
  fit.settings = kot_reported_settings(prepared, result->settings);
  if (prepared->settings.balance < 1) /* the weights are fitted too, which only refits can show */
    fit.model.cost_error = (kot_vector){0};
  if ((result->status != KOT_STATUS_CONVERGED && !result->solve_dropped) ||
      prepared->reweighed != KOT_STATUS_CONVERGED)
    fit.warnings |= KOT_WARNING_NOT_CONVERGED;
  if (fit.status == KOT_STATUS_CONVERGED)
    fit.status = prepared->reweighed;
  fit.converged = fit.status == KOT_STATUS_CONVERGED;
  return fit;
}

typedef enum { FOR_MAP, FOR_COST, FOR_POOLED_COST } fit_purpose;

static kot_code fill_fit(kot_ctx *ctx, kot_sample x, kot_sample y, const kot_options *options,
                         fit_purpose purpose, kot_fit *fit) {
  kot_estimator estimator = fit->estimator;
  kot_prepared prepared;
  TRY(kot_prepare(ctx, estimator, x, y, options, &prepared));
  prepared.data.cost_only = purpose != FOR_MAP;
  prepared.data.covariates.pooled = purpose == FOR_POOLED_COST;
  kot_result result = kot_blank_result(&prepared.settings);
  TRY(kot_estimator_for(estimator)(ctx, &prepared.data, &result));
  kot_fit borrowing = assembled_fit(estimator, &prepared, &result);
  TRY(renumber_rows(ctx, kot_moved_sample(&borrowing, KOT_SIDE_X), borrowing.plan.from));
  TRY(renumber_rows(ctx, kot_moved_sample(&borrowing, KOT_SIDE_Y), borrowing.plan.to));
  if (prepared.data.covariates.levels)
    TRY(kot_weigh_like_x(ctx, &borrowing));
  TRY(kot_review_fit(ctx, purpose == FOR_MAP, &borrowing));
  *fit = borrowing;
  return kot_own_arrays(ctx, fit);
}

kot_code kot_fill_fit(kot_ctx *ctx, kot_sample x, kot_sample y, const kot_options *options,
                      kot_fit *fit) {
  return fill_fit(ctx, x, y, options, FOR_MAP, fit);
}

kot_code kot_fill_cost(kot_ctx *ctx, kot_sample x, kot_sample y, const kot_options *options,
                       kot_fit *fit) {
  return fill_fit(ctx, x, y, options, FOR_COST, fit);
}

kot_code kot_fill_pooled_cost(kot_ctx *ctx, kot_sample x, kot_sample y, const kot_options *options,
                              kot_fit *fit) {
  return fill_fit(ctx, x, y, options, FOR_POOLED_COST, fit);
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
