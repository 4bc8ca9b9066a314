/* kot_confint chooses its route: the fit's own standard error, that of one refit by other units, or
 * resampling. */
#include "api/estimate.h"
#include "api/pairs.h"
#include "api/workflows/adjust.h"
#include "api/workflows/halves.h"
#include "api/workflows/limits.h"
#include "api/workflows/observed.h"
#include "api/workflows/request.h"
#include "api/workflows/steps.h"
#include "estimators/model/fit.h"

enum { USUAL_RESAMPLES = 25 };
/* A refit's outcomes: its cost, whether it has an error, and that error. */
enum {
  REFIT_COST,
  REFIT_HAS_ERROR,
  REFIT_ERROR,
  REFIT_OUTCOMES = REFIT_ERROR + KOT_COST_ERROR_SIZE
};

typedef struct {
  const kot_fit *fit;
  const kot_request *request;
} direct_job;

static size_t refit_start(const void *job, size_t task) {
  (void)job;
  return task * REFIT_OUTCOMES;
}

static kot_code refit_by_units(kot_ctx *ctx, const void *shared, size_t task, double *outcomes,
                               kot_doubts *doubts) {
  const direct_job *job = shared;
  const double *units = job->request->units.data;
  kot_sample x;
  kot_sample y;
  (void)task;
  (void)doubts;
  TRY(kot_given_sample(ctx, job->fit, KOT_SIDE_X, &x));
  TRY(kot_given_sample(ctx, job->fit, KOT_SIDE_Y, &y));
  kot_options options = job->fit->settings;
  kot_lend_covariates(job->fit, &options);
  options.unit_x = (kot_vector){units, x.points.rows};
  options.unit_y = (kot_vector){units + x.points.rows, y.points.rows};
  kot_fit *fit = kot_fit_new(ctx, job->fit->estimator);
  if (!fit)
    return ctx->code;
  kot_code code = kot_fill_cost(ctx, x, y, &options, fit);
  outcomes[REFIT_COST] = fit->cost;
  outcomes[REFIT_HAS_ERROR] = code == KOT_OK && kot_has_cost_error(fit);
  if (outcomes[REFIT_HAS_ERROR] != 0)
    kot_copy_vector(KOT_COST_ERROR_SIZE, fit->model.cost_error.data, outcomes + REFIT_ERROR);
  kot_fit_free(fit);
  return kot_reword_failure(ctx, code, "", job->request->names);
}

static kot_code find_direct(kot_ctx *ctx, const direct_job *job, double cost, const double *error,
                            kot_answers *answers) {
  kot_interval limits = kot_cost_limits(cost, error, job->request->level);
  kot_doubt_limits(kot_sides_of_error(error), job->fit, 0, &answers->doubts);
  kot_answer_number(answers, "resamples", KOT_FIELD_INTEGER, 0);
  return kot_answer_limits(ctx, &limits, 1, answers);
}

static kot_code finish_own(kot_ctx *ctx, const void *shared, const double *outcomes,
                           kot_answers *answers) {
  const direct_job *job = shared;
  (void)outcomes;
  return find_direct(ctx, job, job->fit->cost, job->fit->model.cost_error.data, answers);
}

static kot_code finish_refit(kot_ctx *ctx, const void *shared, const double *outcomes,
                             kot_answers *answers) {
  if (outcomes[REFIT_HAS_ERROR] == 0)
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "a fit by this `unit` has no standard error; give `n_resamples`");
  return find_direct(ctx, shared, outcomes[REFIT_COST], outcomes + REFIT_ERROR, answers);
}

static kot_code find_interval(kot_ctx *ctx, const kot_fit *fit, const kot_request *given,
                              kot_answers **answers) {
  kot_request request;
  TRY(kot_answers_begin(ctx, answers));
  TRY(kot_take_fit_request(ctx, fit, given, "n_resamples", 2, &request));
  TRY(kot_refuse_blocks(ctx, &request));
  if (fit->sampling.x_rows == KOT_ROWS_HISTOGRAM)
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "the fit is between histograms of unknown size; give the numbers of "
                    "observations as weights, with `counts = TRUE`");
  bool new_units = request.units.length > 0;
  TRY(kot_units_for(ctx, fit, request.units, &request.units));
  if (request.repeats != KOT_AUTO || !kot_has_cost_error(fit)) {
    if (fit->given.levels.length > 0)
      return kot_fail(ctx, KOT_ERROR_OPTION,
                      "a fit with covariates takes its interval from its own standard error, so "
                      "leave out `n_resamples`");
    request.repeats = request.repeats == KOT_AUTO ? USUAL_RESAMPLES : request.repeats;
    return kot_resampled_interval(ctx, fit, &request, *answers);
  }
  direct_job job = {fit, &request};
  kot_workflow workflow = {
      &job, new_units, refit_start, refit_by_units, new_units ? finish_refit : finish_own, false};
  return kot_take_step(ctx, &workflow, &request, *answers);
}

kot_code kot_confint(const kot_fit *fit, const kot_request *request, const kot_callback *callback,
                     kot_answers **answers, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_answers_end(&ctx, find_interval(&ctx, fit, request, answers), answers);
}
