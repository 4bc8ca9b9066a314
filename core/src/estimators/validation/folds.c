#include "estimators/validation/folds.h"

#include "estimators/validation/deal.h"

#include <math.h>

/* Each fold trains on three quarters of the rows, and the mean of four cancels much of its noise.
 */
enum { DEFAULT_FOLDS = 4 };
/* A fold scores at most so many numbers a side: more would tell candidates no further apart. */
enum { MOST_HELD_ENTRIES = 1 << 16 };

void kot_resolve_folds(size_t rows, kot_control *control) {
  if (control->folds == KOT_AUTO)
    control->folds = DEFAULT_FOLDS;
  if (control->search_size == KOT_AUTO)
    control->search_size = (int)kot_min(rows, KOT_MAX_SEARCH_SIZE);
}

/* Repeats the rows of all folds but the last, at the end. A fold's training rows are then those
 * that follow its own, and need no copy. */
static kot_code wrap_round(kot_ctx *ctx, size_t count, const kot_dealt *dealt, kot_cloud *wrapped) {
  kot_mat points = dealt->cloud.points;
  size_t rows = points.rows + dealt->starts[count - 1];
  *wrapped = (kot_cloud){kot_new_matrix(ctx, rows, points.cols), kot_new_vector(ctx, rows),
                         dealt->cloud.observations};
  TRY(ctx->code);
  for (size_t first = 0; first < rows; first += points.rows) {
    size_t size = kot_min(points.rows, rows - first);
    kot_copy(kot_block(points, 0, 0, size, points.cols),
             kot_block(wrapped->points, first, 0, size, points.cols));
    kot_copy_vector(size, dealt->cloud.weights, wrapped->weights + first);
  }
  return KOT_OK;
}

static kot_code split_side(kot_ctx *ctx, const kot_dealt *dealt, size_t size, size_t side,
                           kot_folds *folds) {
  kot_cloud wrapped;
  TRY(wrap_round(ctx, folds->count, dealt, &wrapped));
  size_t *held = kot_new_indices(ctx, dealt->cloud.points.rows);
  TRY(ctx->code);
  size_t d = wrapped.points.cols;
  size_t listed = 0;
  for (size_t f = 0; f < folds->count; f++) {
    kot_fold *fold = &folds->list[f];
    size_t begin = dealt->starts[f];
    size_t end = dealt->starts[f + 1];
    size_t rest = dealt->cloud.points.rows - (end - begin);
    kot_cloud after = {kot_block(wrapped.points, end, 0, rest, d), wrapped.weights + end,
                       wrapped.observations};
    TRY(kot_cloud_head(ctx, after, rest, &fold->training[side]));
    size_t rows = wrapped.observations > 0 ? end - begin : kot_min(end - begin, size);
    fold->held[side] = kot_block(wrapped.points, begin, 0, rows, d);
    fold->first[side] = side * folds->held[0].points.rows + listed;
    kot_multiply(rows, 1 / kot_sum(rows, wrapped.weights + begin) / (double)folds->count,
                 wrapped.weights + begin, folds->weights + fold->first[side]);
    for (size_t i = 0; i < rows; i++)
      held[listed++] = begin + i;
  }
  TRY(kot_cloud_rows(ctx, wrapped, held, listed, &folds->held[side]));
  for (size_t k = 0; k < listed; k++)
    held[k] = dealt->origins[held[k]];
  folds->origins[side] = held;
  return KOT_OK;
}

kot_code kot_open_folds(kot_ctx *ctx, const kot_data *data, int seed, const kot_control *control,
                        kot_folds *folds) {
  kot_dealt dealt[2];
  size_t count = (size_t)control->folds;
  size_t size = kot_max(MOST_HELD_ENTRIES / data->clouds->points.cols, KOT_FEWEST_SPLIT);
  TRY(kot_deal(ctx, data, (size_t)control->search_size, size,
               kot_rng_stream(seed, KOT_STREAM_FOLDS), &count, dealt));
  *folds = (kot_folds){.observations = fmin(kot_observation_count(dealt[0].cloud),
                                            kot_observation_count(dealt[1].cloud)),
                       .by_unit = data->units[0] != NULL};
  bool enough = count > 1 && folds->observations >= KOT_FEWEST_SPLIT;
  for (size_t k = 0; k < 2 * count; k++)
    enough = enough && dealt[k % 2].starts[k / 2] < dealt[k % 2].starts[k / 2 + 1];
  if (!enough)
    return KOT_OK;
  folds->count = count;
  folds->list = kot_alloc(ctx, count, sizeof *folds->list);
  folds->weights = kot_new_vector(ctx, dealt[0].starts[count] + dealt[1].starts[count]);
  TRY(ctx->code);
  TRY(split_side(ctx, &dealt[0], size, 0, folds));
  return split_side(ctx, &dealt[1], size, 1, folds);
}
