#include "solvers/sinkhorn/spatial.h"

#include "samples/order.h"
#include "solvers/sinkhorn/rows.h"

/* The k-d tree's leaves: the fewest columns that a wide vector holds. */
enum { LEAF_ROWS = 8 };

kot_code kot_spatial_order(kot_ctx *ctx, kot_cloud cloud, kot_cloud *sorted, size_t **order) {
  size_t n = cloud.points.rows;
  size_t d = cloud.points.cols;
  *sorted = (kot_cloud){.points = kot_new_matrix(ctx, n, d)};
  sorted->weights = kot_new_vector(ctx, n);
  *order = kot_new_indices(ctx, n);
  kot_arena mark = ctx->scratch;
  kot_placed *placed = kot_alloc(ctx, n, sizeof(kot_placed));
  TRY(ctx->code);
  kot_mat turned = kot_view(sorted->points.data, d, n);
  for (size_t i = 0; i < n; i++) {
    placed[i].index = i;
    for (size_t c = 0; c < d; c++)
      AT(turned, c, i) = AT(cloud.points, i, c);
  }
  TRY(kot_order_in_cells(ctx, turned, KOT_CELL_ROWS, placed, n));
  for (size_t first = 0; first < n; first += KOT_CELL_ROWS)
    TRY(kot_order_in_cells(ctx, turned, LEAF_ROWS, placed + first,
                           kot_min(KOT_CELL_ROWS, n - first)));
  for (size_t i = 0; i < n; i++) {
    (*order)[i] = placed[i].index;
    sorted->weights[i] = cloud.weights[placed[i].index];
  }
  kot_gather_rows(cloud.points, *order, sorted->points);
  kot_release(ctx, mark);
  return KOT_OK;
}
