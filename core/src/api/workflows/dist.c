/* kot_dist, where a task is one pair's fit; and the intervals of its result. */
#include "api/estimate.h"
#include "api/many.h"
#include "api/pairs.h"
#include "api/workflows/adjust.h"
#include "api/workflows/chance.h"
#include "api/workflows/limits.h"
#include "api/workflows/request.h"
#include "api/workflows/steps.h"
#include "estimators/domain/domain.h"
#include "estimators/model/fit.h"
#include "samples/covariates.h"
#include "samples/labels.h"
#include "samples/options.h"
#include "samples/scale.h"
#include "samples/units.h"

#include <math.h>
#include <string.h>

/* A pair's outcomes, which are also the columns of "estimates". NaN where there is no error. */
enum { PAIR_COST, PAIR_SE, PAIR_ERROR, PAIR_OUTCOMES = PAIR_ERROR + KOT_COST_ERROR_SIZE };

typedef struct {
  kot_estimator estimator;
  const kot_sample *samples;
  size_t count, pairs;
  kot_request request;
  kot_options options;
  size_t *first_row; /* of each sample, among all in turn */
} dist_job;

static size_t pair_start(const void *job, size_t task) {
  (void)job;
  return task * PAIR_OUTCOMES;
}

static int compare_values(size_t n, const double *a, const double *b) {
  for (size_t i = 0; i < n; i++)
    if (a[i] != b[i])
      return a[i] < b[i] ? -1 : 1;
  return 0;
}

/* A pair is fitted from the sample with the lower mean, column by column, so that the order of the
 * list plays no part. Their rows and weights break a tie. */
static kot_code order_pair(kot_ctx *ctx, const dist_job *job, size_t pair[2]) {
  size_t d = job->samples[0].points.cols;
  kot_arena mark = ctx->scratch;
  kot_mat means = kot_new_matrix(ctx, d, 2);
  kot_cloud clouds[2];
  for (size_t k = 0; k < 2; k++) {
    TRY(kot_check_sample(ctx, job->samples[pair[k]], job->request.names[pair[k]], KOT_ERROR_INPUT));
    TRY(kot_cloud_from(ctx, job->samples[pair[k]], &clouds[k]));
    kot_cloud_mean(clouds[k], kot_column(means, k));
  }
  size_t n = clouds[0].points.rows;
  int order = compare_values(d, kot_column(means, 0), kot_column(means, 1));
  if (order == 0)
    order = (n > clouds[1].points.rows) - (n < clouds[1].points.rows);
  if (order == 0)
    order = compare_values(n * d, clouds[0].points.data, clouds[1].points.data);
  if (order == 0)
    order = compare_values(n, clouds[0].weights, clouds[1].weights);
  size_t later = pair[order <= 0];
  pair[0] = pair[order > 0];
  pair[1] = later;
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Numbered afresh, since a host's numbers may follow the order of the list. */
static kot_code units_of_pair(kot_ctx *ctx, const dist_job *job, const size_t pair[2],
                              kot_options *options) {
  size_t n = job->samples[pair[0]].points.rows;
  size_t m = job->samples[pair[1]].points.rows;
  double *units = kot_new_vector(ctx, n + m);
  TRY(ctx->code);
  kot_copy_vector(n, job->request.units.data + job->first_row[pair[0]], units);
  kot_copy_vector(m, job->request.units.data + job->first_row[pair[1]], units + n);
  size_t *numbers = NULL;
  TRY(kot_number_rows(ctx, kot_view(units, n + m, 1), &numbers, &(size_t){0}));
  for (size_t i = 0; i < n + m; i++)
    units[i] = (double)numbers[i] + 1;
  options->unit_x = (kot_vector){units, n};
  options->unit_y = (kot_vector){units + n, m};
  return KOT_OK;
}

/* With too few rows a column, the Gaussian cost keeps much of its bias. */
static bool debiases_itself(const kot_fit *fit) {
  if (fit->given.levels.length > 0)
    return true;
  if (fit->estimator == KOT_ESTIMATOR_GAUSSIAN)
    return !kot_sides_of_fit(fit).below;
  return fit->estimator == KOT_ESTIMATOR_KERNEL && fit->settings.structure == KOT_STRUCTURE_LEARNED;
}

static kot_code record_pair(kot_ctx *ctx, const dist_job *job, const kot_fit *fit,
                            const char *const names[2], double *outcomes, kot_doubts *doubts) {
  char text[KOT_MESSAGE_SIZE];
  const char *kind = NULL;
  for (size_t w = 0; (kind = kot_fit_warning(fit, w, text)); w++) {
    kot_rename_sides(text, names);
    if (strcmp(kind, "ties") != 0) /* which is about images */
      kot_doubt(doubts, kind, 1, text);
  }
  if (job->request.debias && fit->sampling.x_rows != KOT_ROWS_HISTOGRAM)
    kot_doubt_limits(kot_sides_of_fit(fit), fit, 1, doubts);
  outcomes[PAIR_COST] = fit->cost;
  outcomes[PAIR_SE] = fit->cost_se;
  bool regrouped = job->request.debias && !debiases_itself(fit);
  bool has_error = kot_has_cost_error(fit) && !regrouped;
  for (size_t k = 0; k < KOT_COST_ERROR_SIZE; k++)
    outcomes[PAIR_ERROR + k] = has_error ? fit->model.cost_error.data[k] : NAN;
  return regrouped ? kot_cost_beyond_chance(ctx, fit, job->options, &outcomes[PAIR_COST]) : KOT_OK;
}

static kot_code run_pair(kot_ctx *ctx, const void *shared, size_t task, double *outcomes,
                         kot_doubts *doubts) {
  const dist_job *job = shared;
  size_t pair[2] = {0, task + 1};
  while (pair[1] >= job->count)
    pair[1] -= job->count - 1 - ++pair[0];
  TRY(order_pair(ctx, job, pair));
  kot_options options = job->options;
  if (job->request.units.length > 0)
    TRY(units_of_pair(ctx, job, pair, &options));
  const size_t first[2] = {job->first_row[pair[0]], job->first_row[pair[1]]};
  const size_t rows[2] = {job->samples[pair[0]].points.rows, job->samples[pair[1]].points.rows};
  TRY(kot_pair_covariates(ctx, &job->request, first, rows, &options));
  const char *const names[2] = {job->request.names[pair[0]], job->request.names[pair[1]]};
  kot_fit *fit = kot_fit_new(ctx, job->estimator);
  if (!fit)
    return ctx->code;
  kot_code code =
      kot_fill_pooled_cost(ctx, job->samples[pair[0]], job->samples[pair[1]], &options, fit);
  if (code == KOT_OK)
    code = record_pair(ctx, job, fit, names, outcomes, doubts);
  kot_fit_free(fit);
  return kot_reword_failure(ctx, code, "", names);
}

static kot_code finish_dist(kot_ctx *ctx, const void *shared, const double *outcomes,
                            kot_answers *answers) {
  size_t pairs = ((const dist_job *)shared)->pairs;
  kot_mat w2 = kot_answer_array(ctx, answers, "w2", pairs, 1);
  kot_mat cost = kot_answer_array(ctx, answers, "cost", pairs, 1);
  kot_mat se = kot_answer_array(ctx, answers, "cost_se", pairs, 1);
  kot_mat estimates = kot_answer_array(ctx, answers, "estimates", pairs, PAIR_OUTCOMES);
  TRY(ctx->code);
  for (size_t p = 0; p < pairs; p++) {
    for (size_t k = 0; k < PAIR_OUTCOMES; k++)
      AT(estimates, p, k) = outcomes[p * PAIR_OUTCOMES + k];
    cost.data[p] = AT(estimates, p, PAIR_COST);
    se.data[p] = AT(estimates, p, PAIR_SE);
    w2.data[p] = sqrt(2 * fmax(cost.data[p], 0));
  }
  return KOT_OK;
}

/* All that would stop a later pair, before the first is fitted. */
static kot_code check_every_sample(kot_ctx *ctx, const dist_job *job) {
  const kot_request *request = &job->request;
  TRY(kot_check_listed(ctx, job->samples, job->count, request));
  if (job->options.counts)
    TRY(kot_check_counts(ctx, job->samples, job->count, request));
  for (size_t s = 0; request->units.length > 0 && s < job->count; s++) {
    kot_vector own = {request->units.data + job->first_row[s], job->samples[s].points.rows};
    TRY(kot_check_units(ctx, own, "unit", job->samples[s], request->names[s], KOT_ERROR_INPUT));
  }
  if (job->estimator != KOT_ESTIMATOR_KERNEL && job->estimator != KOT_ESTIMATOR_GAUSSIAN)
    return KOT_OK;
  return kot_require_pair_span(ctx, job->samples, job->count,
                               kot_may_reduce(job->estimator, &job->options));
}

static kot_code plan_dist(kot_ctx *ctx, const kot_options *options, dist_job *job) {
  const kot_request *request = &job->request;
  job->first_row = kot_new_indices(ctx, job->count + 1);
  TRY(ctx->code);
  for (size_t s = 0; s < job->count; s++)
    job->first_row[s + 1] = job->first_row[s] + job->samples[s].points.rows;
  TRY(kot_check_labels(ctx, request->units, job->first_row[job->count], "unit"));
  TRY(kot_take_fit_options(ctx, options, job->estimator, job->samples[0].points.cols,
                           &job->options));
  TRY(kot_refuse_unit_options(ctx, &job->options));
  TRY(kot_refuse_covariates(ctx, &job->options));
  TRY(kot_take_request_covariates(ctx, job->first_row[job->count], &job->request));
  /* A run of tasks reads only its own pairs, unless it must pool the scales. */
  if (request->step != KOT_STEP_RUN || job->options.pooled_scale)
    TRY(check_every_sample(ctx, job));
  if (job->estimator == KOT_ESTIMATOR_GAUSSIAN)
    job->options.debias = request->debias != 0;
  job->pairs = job->count * (job->count - 1) / 2;
  return kot_resolve_scale(ctx, job->samples, job->count, NULL, &job->options);
}

static kot_code find_distances(kot_ctx *ctx, dist_job *job, const kot_options *options,
                               const kot_request *given, kot_answers **answers) {
  TRY(kot_answers_begin(ctx, answers));
  TRY(kot_check_estimator(ctx, job->estimator));
  TRY(kot_require_two(ctx, job->samples, job->count));
  TRY(kot_take_request(ctx, given, job->count, "repeats", 0, &job->request));
  TRY(kot_refuse_blocks(ctx, &job->request));
  TRY(plan_dist(ctx, options, job));
  kot_workflow workflow = {job, job->pairs, pair_start, run_pair, finish_dist, true};
  return kot_take_step(ctx, &workflow, &job->request, *answers);
}

kot_code kot_dist(kot_estimator estimator, const kot_sample *samples, size_t count,
                  const kot_options *options, const kot_request *request,
                  const kot_callback *callback, kot_answers **answers, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  dist_job job = {.estimator = estimator, .samples = samples, .count = count};
  return kot_answers_end(&ctx, find_distances(&ctx, &job, options, request, answers), answers);
}

static kot_code find_pair_limits(kot_ctx *ctx, kot_matrix estimates, const kot_request *given,
                                 kot_answers **answers) {
  kot_request request;
  TRY(kot_answers_begin(ctx, answers));
  TRY(kot_take_request(ctx, given, 0, "repeats", 0, &request));
  if (!estimates.data || estimates.cols != PAIR_OUTCOMES)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`estimates` must be those that kot_dist found");
  kot_interval *limits = kot_alloc(ctx, estimates.rows, sizeof *limits);
  TRY(ctx->code);
  size_t known = 0;
  for (size_t p = 0; p < estimates.rows; p++) {
    double own[PAIR_OUTCOMES];
    kot_copy(kot_block(kot_borrow(estimates), p, 0, 1, PAIR_OUTCOMES),
             kot_view(own, 1, PAIR_OUTCOMES));
    limits[p] = (kot_interval){NAN, NAN};
    if (!(own[PAIR_ERROR + KOT_COST_FREEDOM] > 0))
      continue;
    known++;
    limits[p] = kot_cost_limits(own[PAIR_COST], own + PAIR_ERROR, request.level);
    kot_doubt_limits(kot_sides_of_error(own + PAIR_ERROR), NULL, 1, &(*answers)->doubts);
  }
  if (known == 0)
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "these distances have no standard errors to make intervals from; use the "
                    "default `estimator` and `balance`, or resample the fit of one pair");
  kot_answer_number(*answers, "tasks", KOT_FIELD_NUMBER, (double)estimates.rows);
  return kot_answer_limits(ctx, limits, estimates.rows, *answers);
}

kot_code kot_dist_confint(kot_matrix estimates, const kot_request *request,
                          const kot_callback *callback, kot_answers **answers, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_answers_end(&ctx, find_pair_limits(&ctx, estimates, request, answers), answers);
}
