/* Sorting and selection of points along one axis, and their order in space. */
#ifndef KOT_ORDER_H
#define KOT_ORDER_H

#include "support/context.h"

typedef struct {
  double position;
  size_t index;
} kot_placed;

/* By position, and then by index. */
kot_code kot_sort_placed(kot_ctx *ctx, kot_placed *items, size_t n);
/* Moves the item of this rank, from 0, to its sorted place, with none greater before it and none
 * less after it. Returns its position. */
double kot_select(kot_placed *items, size_t n, size_t rank);
/* Sorts the indices in `order` as the leaves of a k-d tree, so that each `cell` of them in turn are
 * neighbours. `points` has one point a column. */
kot_code kot_order_in_cells(kot_ctx *ctx, kot_mat points, size_t cell, kot_placed *order,
                            size_t count);

#endif
