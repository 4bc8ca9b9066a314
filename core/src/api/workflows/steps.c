#include "api/workflows/steps.h"

#include "api/pairs.h"

#include <string.h>

/* Enough tasks at a time to keep every core busy. Each has room for its warnings. */
enum { TASKS_AT_ONCE = 64 };

typedef struct {
  const kot_workflow *workflow;
  size_t first;
  double *outcomes; /* of that task on */
  kot_doubts *doubts;
} task_range;

static kot_code run_in_range(kot_ctx *ctx, void *shared, size_t k) {
  const task_range *range = shared;
  const kot_workflow *workflow = range->workflow;
  size_t start = workflow->start(workflow->job, range->first + k);
  double *own = range->outcomes + (start - workflow->start(workflow->job, range->first));
  memset(own, 0, (workflow->start(workflow->job, range->first + k + 1) - start) * sizeof *own);
  memset(&range->doubts[k], 0, sizeof *range->doubts);
  return workflow->run(ctx, workflow->job, range->first + k, own, &range->doubts[k]);
}

static kot_code run_task_range(kot_ctx *ctx, const kot_workflow *workflow, size_t first,
                               size_t count, double *outcomes, kot_doubts *doubts) {
  size_t most = workflow->side_by_side ? TASKS_AT_ONCE : 1;
  size_t origin = workflow->start(workflow->job, first);
  kot_doubts *own = kot_alloc(ctx, kot_min(count, most), sizeof *own);
  TRY(ctx->code);
  for (size_t done = 0; done < count; done += most) {
    kot_arena mark = ctx->scratch;
    size_t now = kot_min(most, count - done);
    task_range range = {workflow, first + done,
                        outcomes + (workflow->start(workflow->job, first + done) - origin), own};
    TRY(kot_side_by_side(ctx, now, run_in_range, &range));
    for (size_t k = 0; k < now; k++)
      for (size_t w = 0; w < own[k].count; w++)
        kot_doubt(doubts, own[k].items[w].kind, 1, own[k].items[w].text);
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

static kot_code run_asked_tasks(kot_ctx *ctx, const kot_workflow *workflow,
                                const kot_request *request, kot_answers *answers) {
  size_t first = request->first_task;
  size_t count = request->task_count;
  if (first > workflow->tasks || count > workflow->tasks - first)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`first_task` and `task_count` go past the %zu tasks",
                    workflow->tasks);
  size_t size =
      workflow->start(workflow->job, first + count) - workflow->start(workflow->job, first);
  kot_mat outcomes = kot_answer_array(ctx, answers, "outcomes", size, 1);
  TRY(ctx->code);
  return run_task_range(ctx, workflow, first, count, outcomes.data, &answers->doubts);
}

kot_code kot_take_step(kot_ctx *ctx, const kot_workflow *workflow, const kot_request *request,
                       kot_answers *answers) {
  size_t size = workflow->start(workflow->job, workflow->tasks);
  TRY(kot_require_memory(ctx, 3 * (double)size, "so many permutations, resamples or pairs"));
  kot_answer_number(answers, "tasks", KOT_FIELD_NUMBER, (double)workflow->tasks);
  if (request->step == KOT_STEP_COUNT)
    return KOT_OK;
  if (request->step == KOT_STEP_RUN)
    return run_asked_tasks(ctx, workflow, request, answers);
  if (request->step == KOT_STEP_FINISH) {
    size_t given = request->outcomes.data ? request->outcomes.length : 0;
    if (given != size)
      return kot_fail(ctx, KOT_ERROR_INPUT, "`outcomes` has %zu entries, but the tasks give %zu",
                      given, size);
    return workflow->finish(ctx, workflow->job, request->outcomes.data, answers);
  }
  double *outcomes = kot_new_vector(ctx, size);
  TRY(ctx->code);
  TRY(run_task_range(ctx, workflow, 0, workflow->tasks, outcomes, &answers->doubts));
  return workflow->finish(ctx, workflow->job, outcomes, answers);
}
