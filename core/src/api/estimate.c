/* The entry points of the four estimators and of kot_tune, and the steps they share. */
#include "baseline/baseline.h"
#include "estimator/estimator.h"
#include "input/options.h"
#include "input/suspect.h"
#include "tune/search.h"

#include <math.h>

/* Copies of the samples that a fit holds at its peak, and d x d matrices behind the Gaussian map.
 */
enum { SAMPLE_COPIES = 5, FRAME_SQUARES = 10 };

typedef kot_code (*fitting_function)(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit);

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

static kot_code run_estimator(kot_ctx *ctx, fitting_function function, kot_sample x, kot_sample y,
                              const kot_options *options, kot_fit *fit) {
  TRY(kot_check_samples(ctx, x, y, false));
  double d = (double)x.points.cols;
  double rows = (double)x.points.rows + (double)y.points.rows;
  TRY(kot_require_memory(ctx, SAMPLE_COPIES * rows * (d + 1) + FRAME_SQUARES * d * d,
                         "`x` and `y`"));
  TRY(kot_take_options(ctx, options, fit->estimator, x.points.cols, &fit->settings));
  TRY(keep_sample(ctx, fit, x, &fit->x));
  TRY(keep_sample(ctx, fit, y, &fit->y));
  kot_cloud x_cloud;
  kot_cloud y_cloud;
  TRY(kot_cloud_from(ctx, fit->x, &x_cloud));
  TRY(kot_cloud_from(ctx, fit->y, &y_cloud));
  TRY(function(ctx, x_cloud, y_cloud, fit));
  fit->w2 = sqrt(2 * fmax(fit->cost, 0));
  fit->converged = fit->status == KOT_STATUS_CONVERGED;
  if (!fit->converged)
    fit->warnings |= KOT_WARNING_NOT_CONVERGED;
  if (fit->estimator != KOT_ESTIMATOR_PLUGIN) /* which is exact whatever the samples */
    fit->warnings |= kot_sample_warnings(fit->x, fit->y);
  /* The settings must not borrow from the caller. */
  bool given = fit->settings.fill == KOT_FILL_GIVEN;
  fit->settings.fill_x = given ? fit->model.fill_x : (kot_matrix){0};
  fit->settings.fill_y = given ? fit->model.fill_y : (kot_matrix){0};
  fit->settings.start = (kot_vector){0};
  return ctx->code;
}

static kot_code estimate(kot_estimator estimator, kot_sample x, kot_sample y,
                         const kot_options *options, const kot_callback *callback, kot_fit **fit,
                         kot_error *error) {
  static const fitting_function FUNCTIONS[] = {kot_fit_kernel, kot_fit_plugin, kot_fit_entropic,
                                               kot_fit_gaussian};
  kot_ctx ctx = kot_open(callback, error);
  TRY(kot_fit_begin(&ctx, estimator, fit));
  return kot_fit_end(&ctx, run_estimator(&ctx, FUNCTIONS[estimator], x, y, options, *fit), fit);
}

kot_code kot_solve(kot_sample x, kot_sample y, const kot_options *options,
                   const kot_callback *callback, kot_fit **fit, kot_error *error) {
  return estimate(KOT_ESTIMATOR_KERNEL, x, y, options, callback, fit, error);
}

kot_code kot_plugin(kot_sample x, kot_sample y, const kot_options *options,
                    const kot_callback *callback, kot_fit **fit, kot_error *error) {
  return estimate(KOT_ESTIMATOR_PLUGIN, x, y, options, callback, fit, error);
}

kot_code kot_entropic(kot_sample x, kot_sample y, const kot_options *options,
                      const kot_callback *callback, kot_fit **fit, kot_error *error) {
  return estimate(KOT_ESTIMATOR_ENTROPIC, x, y, options, callback, fit, error);
}

kot_code kot_gaussian(kot_sample x, kot_sample y, const kot_options *options,
                      const kot_callback *callback, kot_fit **fit, kot_error *error) {
  return estimate(KOT_ESTIMATOR_GAUSSIAN, x, y, options, callback, fit, error);
}

/* A tuning lives in the arena of a fit that stopped after its search. */
typedef struct {
  kot_tuning tuning; /* first, so that the two share an address */
  kot_fit *owner;
} owned_tuning;

static kot_code search_only(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit) {
  fit->model.fill_x = kot_keep_matrix(ctx, fit, kot_borrow(fit->settings.fill_x));
  fit->model.fill_y = kot_keep_matrix(ctx, fit, kot_borrow(fit->settings.fill_y));
  TRY(ctx->code);
  kot_survey survey;
  return kot_choose_settings(ctx, (kot_cloud[]){x, y}, true, fit, &survey);
}

kot_code kot_tune(kot_sample x, kot_sample y, const kot_options *options,
                  const kot_callback *callback, kot_tuning **tuning, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  if (!tuning)
    return kot_fail(&ctx, KOT_ERROR_INPUT, "`tuning` is NULL");
  *tuning = NULL;
  kot_fit *fit = NULL;
  TRY(kot_fit_begin(&ctx, KOT_ESTIMATOR_KERNEL, &fit));
  owned_tuning *owned = kot_fit_alloc(&ctx, fit, 1, sizeof *owned);
  kot_code code = owned ? run_estimator(&ctx, search_only, x, y, options, fit) : KOT_ERROR_MEMORY;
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
