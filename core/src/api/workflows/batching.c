#include "api/workflows/batching.h"

#include "support/slot.h"

#include <math.h>

/* Statistics are nearly all set-up, so a task takes as many groupings as fit in 64 MB; or however
 * many rows there are, as many as have this number of columns. */
enum { ENTRIES_A_TASK = 8000000, LEAST_COLUMNS = 50 };

kot_batching kot_batch_arrangements(const kot_layout *layout, size_t width, size_t most) {
  size_t entries = kot_max(layout->observed.rows * layout->observed.cols, width);
  size_t each = kot_min(
      kot_max(ENTRIES_A_TASK / entries, kot_max(LEAST_COLUMNS / layout->observed.cols, 1)), most);
  return (kot_batching){layout->arrangements, each, width,
                        (layout->arrangements + each - 1) / each};
}

kot_code kot_join_batches(kot_ctx *ctx, kot_batching batching, const double *outcomes,
                          kot_mat joined) {
  for (size_t k = 0; k < batching.arrangements * batching.width; k++)
    if (!isfinite(outcomes[k]))
      return kot_fail(ctx, KOT_ERROR_NUMERICAL, "a statistic among the `outcomes` is not finite");
  for (size_t task = 0; task < batching.tasks; task++) {
    size_t first = kot_batch_first(batching, task);
    size_t size = kot_batch_size(batching, task);
    kot_copy(kot_borrow((kot_matrix){outcomes + first * batching.width, size, batching.width}),
             kot_block(joined, first, 0, size, batching.width));
  }
  return KOT_OK;
}

kot_code kot_answer_design(kot_ctx *ctx, const kot_layout *layout, kot_answers *answers) {
  const char *moved = layout->pool.has_units             ? "units"
                      : layout->scheme == KOT_FLIP_SIGNS ? "weighted rows' signs"
                                                         : "rows";
  char method[KOT_MESSAGE_SIZE] = "Kernel optimal transport permutation test";
  if (layout->scheme == KOT_FLIP_SIGNS)
    kot_append(method, " of weighted rows, by random signs");
  if (layout->enumerated)
    kot_append(method, " on all %zu arrangements of the %s (least possible p-value %.3g)",
               layout->arrangements, moved, layout->least_p);
  if (layout->dropped > 0)
    kot_append(method, ", without %.2g%% of the rows, to match the units' sizes",
               100 * layout->dropped);
  kot_answer_number(answers, "permutations", KOT_FIELD_INTEGER, (double)layout->arrangements - 1);
  kot_answer_number(answers, "enumerated", KOT_FIELD_FLAG, layout->enumerated);
  kot_answer_number(answers, "least_p", KOT_FIELD_NUMBER, layout->least_p);
  kot_answer_number(answers, "dropped", KOT_FIELD_NUMBER, layout->dropped);
  TRY(kot_answer_text(ctx, answers, "moved", moved));
  return kot_answer_text(ctx, answers, "method", method);
}
