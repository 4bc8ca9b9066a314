#include "estimators/batches/edges.h"

#include "samples/options.h"

#include <math.h>

/* The edges of a column in batches [first, end): where they all pile up. A batch in which it is
 * blank has no say. With `unsigned_too`, a column that is never negative there has an edge at 0. */
static kot_interval shared_edges(const kot_moving_batch *batches, size_t first, size_t end,
                                 size_t c, bool unsigned_too) {
  kot_interval edges = {INFINITY, -INFINITY};
  for (size_t b = first; b < end; b++) {
    const kot_cells *cells = &batches[b].cells;
    if (cells->scale[c] == 0)
      continue;
    bool is_unsigned = unsigned_too && AT(cells->range, c, 0) >= 0;
    double low = fmax(AT(cells->piles, c, 0), is_unsigned ? 0 : -INFINITY);
    edges = (kot_interval){fmin(edges.low, low), fmax(edges.high, AT(cells->piles, c, 1))};
  }
  return edges;
}

static void limit_column(kot_moving_batch *batch, size_t c, kot_interval edges,
                         const kot_options *options) {
  if (batch->blank[c])
    edges = (kot_interval){-INFINITY, INFINITY};
  double lower = kot_bound_in(options->lower, c, -INFINITY);
  double upper = kot_bound_in(options->upper, c, INFINITY);
  AT(batch->bounds, c, 0) = lower = options->lower.length > 0 ? lower : fmin(edges.low, upper);
  AT(batch->bounds, c, 1) = upper = options->upper.length > 0 ? upper : fmax(edges.high, lower);
  bool at_low = edges.low == lower && AT(batch->cells.range, c, 0) == lower;
  bool at_high = edges.high == upper && AT(batch->cells.range, c, 1) == upper;
  AT(batch->pins, c, 0) = at_low ? lower : -INFINITY;
  AT(batch->pins, c, 1) = at_high ? upper : INFINITY;
}

kot_code kot_find_edges(kot_ctx *ctx, kot_moving_batch *batches, size_t count, size_t reference,
                        const kot_options *options) {
  size_t d = batches[0].cells.points.cols;
  size_t first = reference == count ? 0 : reference;
  size_t end = reference == count ? count : reference + 1;
  double total = batches[first].cells.total;
  for (size_t b = first; b < end; b++)
    total = kot_same_total(total, batches[b].cells.total) ? total : NAN;
  for (size_t b = 0; b < count; b++) {
    batches[b].bounds = kot_new_matrix(ctx, d, 2);
    batches[b].pins = kot_new_matrix(ctx, d, 2);
    batches[b].total = kot_same_total(total, batches[b].cells.total) ? total : NAN;
  }
  TRY(ctx->code);
  for (size_t c = 0; c < d; c++) {
    /* A reference may be positive only for lack of the types that a batch has below 0. */
    kot_interval piles = shared_edges(batches, first, end, c, false);
    kot_interval edges = shared_edges(batches, first, end, c, true);
    for (size_t b = 0; b < count; b++)
      limit_column(&batches[b], c, AT(batches[b].cells.range, c, 0) < 0 ? piles : edges, options);
  }
  return KOT_OK;
}
