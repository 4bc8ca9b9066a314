#include "samples/labels.h"

#include "samples/cloud.h"

kot_code kot_number_rows(kot_ctx *ctx, kot_mat keys, size_t **numbers, size_t *count) {
  size_t *first = *numbers = kot_new_indices(ctx, keys.rows);
  kot_arena mark = ctx->scratch;
  size_t *sorted = NULL;
  TRY(kot_sorted_rows(ctx, keys, &sorted));
  for (size_t k = 0; k < keys.rows; k++) {
    bool repeats = k > 0 && kot_row_order(keys, sorted[k - 1], keys, sorted[k]) == 0;
    first[sorted[k]] = repeats ? first[sorted[k - 1]] : sorted[k];
  }
  *count = 0;
  for (size_t i = 0; i < keys.rows; i++)
    first[i] = first[i] == i ? (*count)++ : first[first[i]];
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

kot_code kot_bucket(kot_ctx *ctx, size_t n, const size_t *numbers, size_t count,
                    kot_buckets *buckets) {
  *buckets = (kot_buckets){kot_new_indices(ctx, n), kot_new_indices(ctx, count + 2)};
  TRY(ctx->code);
  size_t *starts = buckets->starts;
  for (size_t i = 0; i < n; i++)
    starts[numbers[i] + 2]++;
  for (size_t k = 2; k < count + 2; k++)
    starts[k] += starts[k - 1];
  for (size_t i = 0; i < n; i++)
    buckets->items[starts[numbers[i] + 1]++] = i;
  return KOT_OK;
}

kot_code kot_check_labels(kot_ctx *ctx, kot_vector labels, size_t rows, const char *name) {
  if (!labels.data && labels.length == 0)
    return KOT_OK;
  if (!labels.data || labels.length != rows)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` has %zu values, but the samples have %zu rows",
                    name, labels.data ? labels.length : 0, rows);
  return kot_check_finite(ctx, (kot_matrix){labels.data, rows, 1}, name, KOT_ERROR_INPUT);
}

kot_code kot_refuse_one_unit(kot_ctx *ctx, const char *group) {
  return kot_fail(
      ctx, KOT_ERROR_INPUT,
      "the group \"%s\" has one `unit`, but each needs at least 2 to show how units vary", group);
}
