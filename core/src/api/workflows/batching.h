/* Cuts a test's arrangements into tasks, by their size alone. The outcomes of a task are a matrix
 * with a row for each of its arrangements. */
#ifndef KOT_WORKFLOWS_BATCHING_H
#define KOT_WORKFLOWS_BATCHING_H

#include "api/workflows/answers.h"
#include "estimators/permutation/layout.h"

typedef struct {
  size_t arrangements, each, width, tasks;
} kot_batching;

/* With `width` outcomes an arrangement, and at most `most` arrangements a task. */
kot_batching kot_batch_arrangements(const kot_layout *layout, size_t width, size_t most);

static inline size_t kot_batch_first(kot_batching batching, size_t task) {
  return kot_min(task * batching.each, batching.arrangements);
}

static inline size_t kot_batch_size(kot_batching batching, size_t task) {
  return kot_batch_first(batching, task + 1) - kot_batch_first(batching, task);
}

/* Joins all the tasks' outcomes into a matrix with a row an arrangement. Refuses any not finite. */
kot_code kot_join_batches(kot_ctx *ctx, kot_batching batching, const double *outcomes,
                          kot_mat joined);
/* What every test finds about its design. */
kot_code kot_answer_design(kot_ctx *ctx, const kot_layout *layout, kot_answers *answers);

#endif
