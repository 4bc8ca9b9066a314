#include "samples/order.h"

#include "support/random.h"

#include <math.h>
#include <string.h>

/* A pass over more items than this is worth a chance to cancel. */
enum { SORT_PIECE = 100000 };

/* Without branches, which would be taken at random. */
static inline bool comes_before(kot_placed a, kot_placed b) {
  return (a.position < b.position) | ((a.position == b.position) & (a.index < b.index));
}

static void merge_runs(const kot_placed *from, size_t middle, size_t end, kot_placed *to) {
  size_t i = 0;
  size_t j = middle;
  while (i < middle && j < end) {
    size_t later = comes_before(from[j], from[i]);
    *to++ = from[i + later * (j - i)];
    j += later;
    i += 1 - later;
  }
  memcpy(to, from + (i < middle ? i : j), (middle - i + end - j) * sizeof *to);
}

/* A merge sort. qsort takes three times as long, for its calls to compare. */
kot_code kot_sort_placed(kot_ctx *ctx, kot_placed *items, size_t n) {
  kot_arena mark = ctx->scratch;
  kot_placed *lists[2] = {items, kot_alloc(ctx, n, sizeof *items)};
  TRY(ctx->code);
  size_t turn = 0;
  for (size_t run = 1; run < n; run *= 2, turn = 1 - turn) {
    if (n > SORT_PIECE)
      TRY(kot_poll(ctx));
    for (size_t first = 0; first < n; first += 2 * run)
      merge_runs(lists[turn] + first, kot_min(run, n - first), kot_min(2 * run, n - first),
                 lists[1 - turn] + first);
  }
  if (turn == 1)
    memcpy(items, lists[1], n * sizeof *items);
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Hoare's selection. Random pivots keep it linear on data that come in a pattern. */
double kot_select(kot_placed *items, size_t n, size_t rank) {
  kot_rng rng = {n};
  ptrdiff_t target = (ptrdiff_t)rank;
  ptrdiff_t low = 0;
  ptrdiff_t high = (ptrdiff_t)n - 1;
  while (low < high) {
    double pivot = items[(size_t)low + kot_below(&rng, (size_t)(high - low + 1))].position;
    ptrdiff_t i = low;
    ptrdiff_t j = high;
    while (i <= j) {
      while (items[i].position < pivot)
        i++;
      while (items[j].position > pivot)
        j--;
      if (i <= j) {
        kot_placed swapped = items[i];
        items[i++] = items[j];
        items[j--] = swapped;
      }
    }
    low = j < target ? i : low;
    high = i > target ? j : high;
  }
  return items[rank].position;
}

static size_t widest_axis(kot_mat points, const kot_placed *order, size_t count) {
  size_t axis = 0;
  double widest = 0;
  for (size_t k = 0; k < points.rows; k++) {
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t i = 0; i < count; i++) {
      double value = AT(points, k, order[i].index);
      low = value < low ? value : low;
      high = value > high ? value : high;
    }
    axis = high - low > widest ? k : axis;
    widest = fmax(widest, high - low);
  }
  return axis;
}

kot_code kot_order_in_cells(kot_ctx *ctx, kot_mat points, size_t cell, kot_placed *order,
                            size_t count) {
  if (count <= cell)
    return KOT_OK;
  if (count > SORT_PIECE)
    TRY(kot_poll(ctx));
  size_t axis = widest_axis(points, order, count);
  for (size_t i = 0; i < count; i++)
    order[i].position = AT(points, axis, order[i].index);
  size_t half = (count + cell - 1) / cell / 2 * cell;
  kot_select(order, count, half);
  TRY(kot_order_in_cells(ctx, points, cell, order, half));
  return kot_order_in_cells(ctx, points, cell, order + half, count - half);
}
