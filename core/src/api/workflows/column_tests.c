/* kot_test_columns: a task finds every column's statistic in some arrangements. */
#include "api/workflows/adjust.h"
#include "api/workflows/batching.h"
#include "api/workflows/observed.h"
#include "api/workflows/request.h"
#include "api/workflows/steps.h"
#include "estimators/permutation/arrange.h"
#include "estimators/scales/columns.h"
#include "estimators/scales/step_down.h"

#include <math.h>

/* Adjusting for many columns needs small p-values, and no arrangement takes a solve. */
enum { COLUMN_PERMUTATIONS = 999 };

typedef struct {
  kot_layout layout;
  kot_strata strata;
  kot_batching batching;
} columns_job;

static size_t columns_start(const void *shared, size_t task) {
  const columns_job *job = shared;
  return kot_batch_first(job->batching, task) * job->batching.width;
}

static kot_code run_columns_task(kot_ctx *ctx, const void *shared, size_t task, double *outcomes,
                                 kot_doubts *doubts) {
  const columns_job *job = shared;
  size_t size = kot_batch_size(job->batching, task);
  kot_study study;
  (void)doubts;
  TRY(kot_arrange(ctx, &job->layout, kot_batch_first(job->batching, task), size, &study));
  return kot_separate_by_column(ctx, &study, kot_view(outcomes, size, job->batching.width));
}

static kot_code finish_columns(kot_ctx *ctx, const void *shared, const double *outcomes,
                               kot_answers *answers) {
  const columns_job *job = shared;
  size_t d = job->batching.width;
  kot_mat statistics = kot_new_matrix(ctx, job->layout.arrangements, d);
  double *each = kot_answer_array(ctx, answers, "p_value", d, 1).data;
  double *adjusted = kot_answer_array(ctx, answers, "p_adjusted", d, 1).data;
  TRY(ctx->code);
  TRY(kot_join_batches(ctx, job->batching, outcomes, statistics));
  TRY(kot_adjust_by_largest(ctx, statistics, each, adjusted));
  for (size_t c = 0; c < d; c++) {
    each[c] = fmax(each[c], job->layout.least_p);
    adjusted[c] = fmax(adjusted[c], job->layout.least_p);
  }
  TRY(kot_answer_strata(ctx, &job->strata, answers));
  return kot_answer_design(ctx, &job->layout, answers);
}

static kot_code test_each_column(kot_ctx *ctx, const kot_fit *fit, const kot_request *given,
                                 kot_answers **answers) {
  kot_request request;
  TRY(kot_answers_begin(ctx, answers));
  TRY(kot_take_fit_request(ctx, fit, given, "n_permutations", 1, &request));
  if (fit->reweighting.x_weights.length > 0)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`fit` has a `balance` under 1, so its weights depend on the grouping and it "
                    "cannot be tested; test one population, or a balanced fit");
  kot_sample samples[2];
  kot_rows rows[2] = {fit->sampling.x_rows, fit->sampling.y_rows};
  kot_groups groups = {samples, rows, request.names, 2, .blocks = request.blocks};
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_given_sample(ctx, fit, side, &samples[side]));
  TRY(kot_units_for(ctx, fit, request.units, &groups.units));
  size_t permutations = request.repeats == KOT_AUTO ? COLUMN_PERMUTATIONS : (size_t)request.repeats;
  columns_job job;
  TRY(kot_request_own_covariates(ctx, fit, &request));
  TRY(kot_adjust_groups(ctx, &request, rows[0] == KOT_ROWS_COUNTS, &groups, &job.strata));
  TRY(kot_lay_out_groups(ctx, &groups,
                         (kot_layout_rules){.permutations = permutations, .seed = request.seed},
                         &job.layout));
  job.batching = kot_batch_arrangements(&job.layout, fit->x.points.cols, KOT_MAX_REPEATS);
  kot_workflow workflow = {
      &job, job.batching.tasks, columns_start, run_columns_task, finish_columns, false};
  return kot_take_step(ctx, &workflow, &request, *answers);
}

kot_code kot_test_columns(const kot_fit *fit, const kot_request *request,
                          const kot_callback *callback, kot_answers **answers, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_answers_end(&ctx, test_each_column(&ctx, fit, request, answers), answers);
}
