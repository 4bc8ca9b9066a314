#include "api/workflows/limits.h"

#include "support/slot.h"

#include <math.h>

kot_open_sides kot_sides_of_error(const double error[KOT_COST_ERROR_SIZE]) {
  return (kot_open_sides){isinf(error[KOT_COST_ROOM_BELOW]), isinf(error[KOT_COST_ROOM_ABOVE])};
}

/* Format 1 has no effective sizes. */
static double smaller_sample(const kot_fit *fit) {
  double size = fmin(fit->sampling.x_size, fit->sampling.y_size);
  return size > 0 ? size : (double)kot_min(fit->x.points.rows, fit->y.points.rows);
}

kot_open_sides kot_sides_of_fit(const kot_fit *fit) {
  kot_open_sides sides = {false, false};
  if (kot_has_cost_error(fit))
    sides = kot_sides_of_error(fit->model.cost_error.data);
  size_t d = fit->x.points.cols;
  sides.below = sides.below || (d > 1 && (double)d >= round(smaller_sample(fit)));
  return sides;
}

void kot_doubt_limits(kot_open_sides sides, const kot_fit *fit, size_t tasks, kot_doubts *doubts) {
  if (!sides.below && !sides.above)
    return;
  char text[KOT_MESSAGE_SIZE] = "";
  if (fit)
    kot_append(text, "with %.0f observation%s of %zu column%s, ", smaller_sample(fit),
               smaller_sample(fit) < 1.5 ? "" : "s", fit->x.points.cols,
               fit->x.points.cols == 1 ? "" : "s");
  kot_append(
      text,
      "the cost's bias cannot be measured, so the distance may be far too %s, and no %slimit "
      "can be trusted. Use more rows or fewer columns, such as principal components; or "
      "kot_test, to ask whether the samples differ at all.",
      sides.below && sides.above ? "high or too low" : (sides.below ? "high" : "low"),
      sides.below && sides.above ? "" : (sides.below ? "lower " : "upper "));
  kot_doubt(doubts, "no_limit", tasks, text);
}

kot_code kot_answer_limits(kot_ctx *ctx, const kot_interval *limits, size_t count,
                           kot_answers *answers) {
  kot_mat cost = kot_answer_array(ctx, answers, "cost", count, 2);
  kot_mat w2 = kot_answer_array(ctx, answers, "w2", count, 2);
  TRY(ctx->code);
  for (size_t k = 0; k < count; k++) {
    AT(cost, k, 0) = limits[k].low;
    AT(cost, k, 1) = limits[k].high;
  }
  for (size_t k = 0; k < 2 * count; k++)
    w2.data[k] = sqrt(2 * cost.data[k]);
  return KOT_OK;
}
