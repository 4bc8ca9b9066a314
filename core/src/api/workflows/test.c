/* kot_test: the tasks find the costs of all arrangements, and then their statistics at scales. */
#include "api/pairs.h"
#include "api/workflows/adjust.h"
#include "api/workflows/batching.h"
#include "api/workflows/request.h"
#include "api/workflows/steps.h"
#include "estimators/permutation/arrange.h"
#include "estimators/permutation/costs.h"
#include "estimators/scales/ladder.h"
#include "estimators/scales/least_p.h"
#include "samples/options.h"
#include "samples/reading.h"
#include "samples/scale.h"
#include "samples/suspect.h"

#include <math.h>

enum { USUAL_PERMUTATIONS = 199 };
/* Enough to repay the set-up that a task's solves share. */
enum { COSTS_A_TASK = 25 };

typedef struct {
  kot_groups groups;
  kot_strata strata;
  kot_options settings;
  kot_layout layout;
  kot_scales scales;
  kot_batching costs, separations; /* a cost comes with its number of unfinished solves */
} test_job;

static size_t test_start(const void *shared, size_t task) {
  const test_job *job = shared;
  size_t later = task - kot_min(task, job->costs.tasks);
  return kot_batch_first(job->costs, task) * job->costs.width +
         kot_batch_first(job->separations, later) * job->separations.width;
}

static kot_code run_test_task(kot_ctx *ctx, const void *shared, size_t task, double *outcomes,
                              kot_doubts *doubts) {
  const test_job *job = shared;
  (void)doubts;
  if (task < job->costs.tasks) {
    size_t size = kot_batch_size(job->costs, task);
    return kot_arranged_costs(ctx, &job->layout, job->settings, kot_batch_first(job->costs, task),
                              size, outcomes, outcomes + size);
  }
  task -= job->costs.tasks;
  kot_study study;
  kot_scales scales;
  TRY(kot_arrange(ctx, &job->layout, kot_batch_first(job->separations, task),
                  kot_batch_size(job->separations, task), &study));
  kot_mat points = study.pool.points; /* which the scales would spoil */
  study.pool.points = kot_new_matrix(ctx, points.rows, points.cols);
  TRY(ctx->code);
  kot_copy(points, study.pool.points);
  return kot_separate_at_scales(ctx, &study, &scales, outcomes);
}

/* Groups are read two at a time, and an odd last one beside its neighbour. */
static size_t first_of_two(size_t group, size_t count) {
  return kot_min(group, count - 2);
}

/* Wild rows and skew, in the words of a fit's warnings. */
static kot_code doubt_samples(kot_ctx *ctx, const test_job *job, size_t first, kot_doubts *doubts) {
  kot_arena mark = ctx->scratch;
  kot_sample given[2];
  kot_sample scaled[2];
  for (size_t k = 0; k < 2; k++) {
    kot_sample sample = job->groups.samples[first + k];
    double *weights = kot_new_vector(ctx, sample.points.rows);
    TRY(ctx->code);
    kot_normalised_weights(sample, weights);
    given[k] = scaled[k] = (kot_sample){sample.points, {weights, sample.points.rows}};
    TRY(kot_scale_matrix(ctx, job->settings.scale, job->groups.names[first + k],
                         &scaled[k].points));
  }
  kot_fit fit = {.x = given[0], .y = given[1], .domain.scale = job->settings.scale};
  fit.warnings = kot_sample_warnings(scaled[0], scaled[1]);
  char text[KOT_MESSAGE_SIZE];
  const char *kind = NULL;
  for (size_t w = 0; (kind = kot_fit_warning(&fit, w, text)); w++) {
    kot_rename_sides(text, job->groups.names + first);
    kot_doubt(doubts, kind, 0, text);
  }
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

static kot_code doubt_test(kot_ctx *ctx, const test_job *job, double unsolved, kot_doubts *doubts) {
  for (size_t g = 0; g < job->groups.count; g += 2)
    TRY(doubt_samples(ctx, job, first_of_two(g, job->groups.count), doubts));
  char text[KOT_MESSAGE_SIZE] = "";
  kot_append(text,
             "%.0f of %zu solves did not converge, so the test may lose power; raise `max_iter` or "
             "`lambda2`",
             unsolved, job->layout.arrangements * kot_cost_solves(&job->layout));
  if (unsolved > 0)
    kot_doubt(doubts, "not_converged", 0, text);
  return KOT_OK;
}

/* Lists the scales from the broadest, and says which of them is `strongest`. */
static kot_code find_scales(kot_ctx *ctx, const kot_scales *scales, const double *p_values,
                            size_t strongest, kot_answers *answers) {
  kot_mat columns = kot_answer_array(ctx, answers, "scales.columns", scales->count, 1);
  kot_mat width = kot_answer_array(ctx, answers, "scales.width", scales->count, 1);
  kot_mat p = kot_answer_array(ctx, answers, "scales.p_value", scales->count, 1);
  TRY(ctx->code);
  for (size_t s = 0; s < scales->count; s++) {
    size_t place = 0;
    for (size_t t = 0; t < scales->count; t++)
      place += scales->columns[t] != scales->columns[s] ? scales->columns[t] > scales->columns[s]
                                                        : scales->width[t] > scales->width[s];
    columns.data[place] = (double)scales->columns[s];
    width.data[place] = scales->width[s];
    p.data[place] = p_values[s];
    if (s == strongest)
      kot_answer_number(answers, "strongest", KOT_FIELD_INTEGER, (double)place + 1);
  }
  return KOT_OK;
}

static kot_code word_alternative(kot_ctx *ctx, const test_job *job, size_t strongest,
                                 kot_answers *answers) {
  size_t columns = job->scales.columns[strongest];
  const char *view = columns == job->layout.pool.points.cols ? "whole points"
                     : columns == 1                          ? "one column"
                                                             : "a pair of columns";
  char text[KOT_MESSAGE_SIZE] = "";
  kot_append(text, "the %sdistributions differ (strongest sign: %s, at width %g)",
             job->groups.count == 2 ? "two " : "", view, job->scales.width[strongest]);
  return kot_answer_text(ctx, answers, "alternative", text);
}

static kot_code finish_test(kot_ctx *ctx, const void *shared, const double *outcomes,
                            kot_answers *answers) {
  const test_job *job = shared;
  size_t n = job->layout.arrangements;
  kot_mat costs = kot_new_matrix(ctx, n, job->costs.width);
  kot_mat statistics = kot_new_matrix(ctx, n, 1 + job->scales.count);
  kot_mat permuted = kot_answer_array(ctx, answers, "permuted", n - 1, 1);
  TRY(ctx->code);
  kot_mat separations = kot_block(statistics, 0, 1, n, job->scales.count);
  TRY(kot_join_batches(ctx, job->costs, outcomes, costs));
  TRY(kot_join_batches(ctx, job->separations, outcomes + n * costs.cols, separations));
  kot_copy_vector(n, costs.data, statistics.data);
  kot_copy_vector(n - 1, costs.data + 1, permuted.data);
  double each[1 + KOT_MAX_SCALES];
  double p_value = 1;
  size_t strongest = 0;
  TRY(kot_calibrate_least_p(ctx, separations, each, &strongest, &p_value));
  TRY(kot_calibrate_least_p(ctx, statistics, each, &(size_t){0}, &p_value));
  kot_answer_number(answers, "statistic", KOT_FIELD_NUMBER, costs.data[0]);
  kot_answer_number(answers, "p_value", KOT_FIELD_NUMBER, fmax(p_value, job->layout.least_p));
  kot_answer_number(answers, "cost_p_value", KOT_FIELD_NUMBER, each[0]);
  TRY(kot_answer_design(ctx, &job->layout, answers));
  TRY(kot_answer_strata(ctx, &job->strata, answers));
  TRY(word_alternative(ctx, job, strongest, answers));
  TRY(find_scales(ctx, &job->scales, each + 1, strongest, answers));
  return doubt_test(ctx, job, kot_sum(n, kot_column(costs, 1)), &answers->doubts);
}

static kot_code read_groups(kot_ctx *ctx, const kot_request *request, test_job *job) {
  size_t count = job->groups.count;
  kot_rows *rows = kot_alloc(ctx, count, sizeof *rows);
  TRY(ctx->code);
  job->groups.rows = rows;
  kot_rows_rule rule = job->settings.rows;
  if (rule == KOT_READ_AUTO && request->given.cols > 0) /* equal outcomes are not equal rows */
    rule = KOT_READ_DRAWS;
  for (size_t g = 0; g < count; g += 2) {
    kot_arena mark = ctx->scratch;
    kot_reading reading;
    size_t first = first_of_two(g, count);
    TRY(kot_read_declared(ctx, job->groups.samples + first, job->settings.counts, rule, &reading));
    for (size_t k = g; k < first + 2; k++)
      rows[k] = reading.rows[k - first];
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

static kot_code plan_test(kot_ctx *ctx, kot_request *request, test_job *job) {
  size_t permutations =
      request->repeats == KOT_AUTO ? USUAL_PERMUTATIONS : (size_t)request->repeats;
  kot_layout_rules rules = {permutations, request->seed, .directed = true};
  TRY(read_groups(ctx, request, job));
  kot_groups adjusted = job->groups;
  TRY(kot_adjust_groups(ctx, request, job->settings.counts, &adjusted, &job->strata));
  TRY(kot_lay_out_groups(ctx, &adjusted, rules, &job->layout));
  kot_cloud pool = job->layout.study.pool;
  size_t n = pool.points.rows;
  TRY(kot_check_pool_settings(ctx, kot_cost_rows(&job->layout), pool.points.cols, &job->settings));
  kot_sample pooled = {{pool.points.data, n, pool.points.cols}, {pool.weights, n}};
  TRY(kot_resolve_scale(ctx, &pooled, 1, NULL, &job->settings));
  job->scales = kot_ladder_scales(pool.points.cols);
  job->costs = kot_batch_arrangements(&job->layout, 2, COSTS_A_TASK);
  job->separations = kot_batch_arrangements(&job->layout, job->scales.count, KOT_MAX_REPEATS);
  return KOT_OK;
}

static kot_code test_groups(kot_ctx *ctx, const kot_sample *samples, size_t count,
                            const kot_options *options, const kot_request *given,
                            kot_answers **answers) {
  TRY(kot_answers_begin(ctx, answers));
  TRY(kot_require_two(ctx, samples, count));
  if (count > KOT_MAX_GROUPS)
    return kot_fail(ctx, KOT_ERROR_LIMIT,
                    "there are %zu groups, past the limit of %d, and each permutation would take a "
                    "solve for each; a patient's label goes in `unit`, not in the group",
                    count, KOT_MAX_GROUPS);
  kot_request request;
  TRY(kot_take_request(ctx, given, count, "n_permutations", 1, &request));
  TRY(kot_check_listed(ctx, samples, count, &request));
  test_job job = {.groups = {samples, NULL, request.names, count, request.units, request.blocks}};
  TRY(kot_take_options(ctx, options, KOT_ESTIMATOR_KERNEL, samples[0].points.cols, &job.settings));
  TRY(kot_refuse_unit_options(ctx, &job.settings));
  if (job.settings.counts)
    TRY(kot_check_counts(ctx, samples, count, &request));
  TRY(plan_test(ctx, &request, &job));
  kot_workflow workflow = {
      &job, job.costs.tasks + job.separations.tasks, test_start, run_test_task, finish_test, false};
  return kot_take_step(ctx, &workflow, &request, *answers);
}

kot_code kot_test(const kot_sample *samples, size_t count, const kot_options *options,
                  const kot_request *request, const kot_callback *callback, kot_answers **answers,
                  kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_answers_end(&ctx, test_groups(&ctx, samples, count, options, request, answers),
                         answers);
}
