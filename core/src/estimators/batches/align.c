/* Transport between whole batches would equalise the shares of their populations. So each batch's
 * populations are found alone, paired with the others' whatever their sizes, and moved onto them.
 */
#include "estimators/batches/align.h"

#include "estimators/batches/edges.h"
#include "estimators/batches/pairing.h"
#include "estimators/batches/patches.h"
#include "estimators/batches/populations.h"
#include "estimators/batches/record.h"
#include "samples/order.h"
#include "support/blas.h"
#include "support/parallel.h"

#include <math.h>

/* The batches share this many rows to learn from, and each has at least and at most so many. With
 * 2,000, a population of 1% has twenty cells. */
enum { SHARED_ROWS = 40000, FEWEST_ROWS = 2000, MOST_ROWS = 10000 };
/* Copies of those rows at the peak: themselves, their powers, and what the patches sum. Beside
 * them are a row's chances of populations and patches. */
enum { ALIGNMENT_COPIES = 10, CHANCES_A_ROW = 128 };
/* A batch with fewer cells is a poor one to pair the others with. */
static const double ENOUGH_TO_LEAD = 200;
/* A curve rests on the paired cells but for this one in so many at each end. */
enum { UNSUPPORTED_ONE_IN = 200 };

typedef struct {
  const kot_cloud *clouds;
  kot_moving_batch *batches;
  size_t most_rows;
  int seed;
} batch_opening;

static kot_code find_chances(kot_ctx *ctx, kot_powers own, kot_moving_batch *batch) {
  kot_arena mark = ctx->scratch;
  size_t n = batch->chances.rows;
  kot_mat parts = kot_new_matrix(ctx, n, batch->chances.cols);
  TRY(ctx->code);
  TRY(kot_split_cells(ctx, own, batch->populations, KOT_SOFTNESS, parts));
  for (size_t j = 0; j < parts.cols; j++)
    for (size_t i = 0; i < n; i++)
      AT(batch->chances, i, j) = own.counts[i] > 0 ? AT(parts, i, j) / own.counts[i] : 0;
  kot_gemm(1, parts, KOT_TRANSPOSED, batch->chances, KOT_PLAIN, 0, batch->contacts);
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code open_batch(kot_ctx *ctx, void *shared, size_t b) {
  const batch_opening *job = shared;
  kot_moving_batch *batch = &job->batches[b];
  TRY(kot_prepare_cells(ctx, job->clouds[b], job->most_rows, job->seed, &batch->cells));
  kot_arena mark = ctx->scratch;
  kot_powers own;
  TRY(kot_new_powers(ctx, batch->cells.points, batch->cells.counts, &own));
  kot_arena end = ctx->scratch;
  TRY(kot_find_populations(ctx, own, job->seed, &batch->populations));
  size_t count = batch->populations.means.rows;
  size_t d = batch->cells.points.cols;
  batch->blank = kot_alloc(ctx, d, sizeof *batch->blank);
  batch->still = kot_alloc(ctx, d, sizeof *batch->still);
  batch->chances = kot_new_matrix(ctx, own.powers.rows, count);
  batch->contacts = kot_new_matrix(ctx, count, count);
  batch->paired = kot_new_vector(ctx, count);
  batch->offset = kot_new_vector(ctx, d);
  batch->slope = kot_new_vector(ctx, d);
  batch->unmoved = kot_new_vector(ctx, d);
  batch->unscaled = kot_new_vector(ctx, d);
  batch->supported = kot_new_matrix(ctx, d, 2);
  batch->coefficients = kot_new_matrix(ctx, KOT_FIRST_POPULATION + count, d);
  TRY(ctx->code);
  TRY(find_chances(ctx, own, batch));
  kot_release_between(ctx, mark, end);
  return KOT_OK;
}

/* Less for a batch that others can better be paired with: one with no blank column, and then with
 * populations that lie far apart for their spread, as those of many types do. */
static double poverty(const kot_moving_batch *batch) {
  double richness = 0;
  double blanks = 0;
  for (size_t c = 0; c < batch->cells.points.cols; c++) {
    blanks += batch->cells.scale[c] == 0;
    richness += batch->cells.scale[c] == 0 ? 0 : 1 / kot_variance_within(batch->populations, c);
  }
  double enough = fmin(batch->cells.size / ENOUGH_TO_LEAD, 1);
  return blanks + 1 / (2 + richness * enough * enough);
}

/* The reference, then the rest from the richest. */
static kot_code order_batches(kot_ctx *ctx, const kot_moving_batch *batches, size_t count,
                              size_t reference, size_t *order) {
  kot_placed *items = kot_alloc(ctx, count, sizeof *items);
  TRY(ctx->code);
  for (size_t b = 0; b < count; b++)
    items[b] = (kot_placed){b == reference ? -1 : poverty(&batches[b]), b};
  TRY(kot_sort_placed(ctx, items, count));
  for (size_t b = 0; b < count; b++)
    order[b] = items[b].index;
  return KOT_OK;
}

/* Sets the line that leaves the batch where it is. */
static void take_common_units(const kot_cells *reference, kot_moving_batch *batch) {
  for (size_t c = 0; c < reference->points.cols; c++) {
    batch->blank[c] = batch->cells.scale[c] == 0 || reference->scale[c] == 0;
    batch->still[c] = true;
    if (!batch->blank[c]) {
      batch->offset[c] = (batch->cells.centre[c] - reference->centre[c]) / reference->scale[c];
      batch->slope[c] = batch->cells.scale[c] / reference->scale[c];
    }
  }
}

static kot_code find_support(kot_ctx *ctx, kot_moving_batch *batch) {
  kot_arena mark = ctx->scratch;
  kot_mat points = batch->cells.points;
  double *paired = kot_new_vector(ctx, points.rows);
  double *values = kot_new_vector(ctx, points.rows);
  TRY(ctx->code);
  kot_gemv(1, batch->chances, KOT_PLAIN, batch->paired, 0, paired);
  for (size_t c = 0; c < points.cols; c++) {
    size_t n = 0;
    for (size_t i = 0; i < points.rows; i++)
      if (paired[i] > 0.5)
        values[n++] = AT(points, i, c);
    kot_interval range = {0, 0};
    if (n > 0)
      TRY(kot_trimmed_range(ctx, values, n, UNSUPPORTED_ONE_IN, &range));
    AT(batch->supported, c, 0) = range.low;
    AT(batch->supported, c, 1) = range.high;
  }
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

kot_code kot_learn_corrections(kot_ctx *ctx, const kot_cloud *clouds, size_t count,
                               size_t reference, const kot_options *options,
                               kot_batch_correction *corrections) {
  size_t most_rows = kot_min(kot_max(SHARED_ROWS / count, FEWEST_ROWS), MOST_ROWS);
  double rows = 0;
  for (size_t b = 0; b < count; b++)
    rows += (double)kot_min(clouds[b].points.rows, most_rows);
  TRY(kot_require_memory(ctx,
                         rows * (ALIGNMENT_COPIES * (double)clouds[0].points.cols + CHANCES_A_ROW),
                         "aligning the batches"));
  kot_moving_batch *batches = kot_alloc(ctx, count, sizeof *batches);
  size_t *order = kot_new_indices(ctx, count);
  double *overlaps = kot_new_vector(ctx, count);
  TRY(ctx->code);
  batch_opening opening = {clouds, batches, most_rows, options->seed};
  TRY(kot_parallel_tasks(ctx, count, open_batch, &opening));
  TRY(order_batches(ctx, batches, count, reference, order));
  for (size_t b = 0; b < count; b++)
    take_common_units(&batches[order[0]].cells, &batches[b]);
  TRY(kot_find_edges(ctx, batches, count, reference, options));
  TRY(kot_pair_batches(ctx, batches, order, count, options->seed));
  for (size_t b = 0; b < count; b++)
    TRY(find_support(ctx, &batches[b]));
  TRY(kot_fit_moves(ctx, batches, count, order[0], options->seed, overlaps));
  TRY(kot_record_corrections(ctx, batches, count, order[0], reference == count, options,
                             corrections));
  for (size_t b = 0; b < count; b++)
    corrections[b].overlap = overlaps[b];
  return KOT_OK;
}
