/* What intervals share: their answers, and the warning that a limit cannot be trusted. */
#ifndef KOT_WORKFLOWS_LIMITS_H
#define KOT_WORKFLOWS_LIMITS_H

#include "api/workflows/answers.h"
#include "estimators/cost/interval.h"

/* The sides on which bias may have moved the cost by any amount. */
typedef struct {
  bool below, above;
} kot_open_sides;

static inline bool kot_has_cost_error(const kot_fit *fit) {
  return fit->model.cost_error.length == KOT_COST_ERROR_SIZE;
}

kot_open_sides kot_sides_of_error(const double error[KOT_COST_ERROR_SIZE]);
/* By the fit's own account, if any; and below if a sample has no more rows than columns. */
kot_open_sides kot_sides_of_fit(const kot_fit *fit);
/* Warns if a side is open. `fit` gives the sizes, and may be NULL. */
void kot_doubt_limits(kot_open_sides sides, const kot_fit *fit, size_t tasks, kot_doubts *doubts);
/* Finds "cost" and "w2", from costs' limits with a row each. NaN stays. */
kot_code kot_answer_limits(kot_ctx *ctx, const kot_interval *limits, size_t count,
                           kot_answers *answers);

#endif
