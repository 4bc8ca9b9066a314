/* Takes the step of a workflow that a request asks for. */
#ifndef KOT_WORKFLOWS_STEPS_H
#define KOT_WORKFLOWS_STEPS_H

#include "api/workflows/answers.h"

typedef struct {
  const void *job;
  size_t tasks;
  /* Where a task's outcomes start among all; for `tasks` itself, how many there are. */
  size_t (*start)(const void *job, size_t task);
  /* Writes into zeroed outcomes. */
  kot_code (*run)(kot_ctx *ctx, const void *job, size_t task, double *outcomes, kot_doubts *doubts);
  kot_code (*finish)(kot_ctx *ctx, const void *job, const double *outcomes, kot_answers *answers);
  bool side_by_side; /* tasks are fits, which use the cores better together */
} kot_workflow;

kot_code kot_take_step(kot_ctx *ctx, const kot_workflow *workflow, const kot_request *request,
                       kot_answers *answers);

#endif
