#include "samples/order.h"

#include "support/random.h"

#include <math.h>
#include <stdlib.h>

/* qsort cannot be cancelled, so it gets some tens of milliseconds of work at a time. */
enum { SORT_PIECE = 100000 };

static int by_position(const void *first, const void *second) {
  const kot_placed *a = first;
  const kot_placed *b = second;
  if (a->position != b->position)
    return a->position < b->position ? -1 : 1;
  return a->index < b->index ? -1 : a->index > b->index;
}

kot_code kot_sort_placed(kot_ctx *ctx, kot_placed *items, size_t n) {
  if (n <= SORT_PIECE) {
    qsort(items, n, sizeof *items, by_position);
    return KOT_OK;
  }
  TRY(kot_poll(ctx));
  kot_select(items, n, n / 2);
  TRY(kot_sort_placed(ctx, items, n / 2));
  return kot_sort_placed(ctx, items + n / 2, n - n / 2);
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
