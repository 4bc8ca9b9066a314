#include "solvers/simplex/order.h"

#include "support/random.h"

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
