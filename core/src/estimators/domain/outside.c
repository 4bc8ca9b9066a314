/* A point is far when, in some column, it lies beyond the sample's range by more than the range's
 * width. New points from the sample's own law almost never do, once the sample has ten rows.
 *
 * That fails in a sparse column, whose range rests on its few rows off the usual value, or on
 * none. So sparse columns share the widest range among them. */
#include "estimators/domain/outside.h"

#include <math.h>

/* Of a value, relative to its size. */
static const double RANGE_ROUNDING = 1e-12;

/* Whether a third of the rows share the least or the greatest value. */
static bool is_sparse(kot_mat points, size_t column, kot_interval range) {
  size_t low = 0;
  size_t high = 0;
  for (size_t i = 0; i < points.rows; i++) {
    low += AT(points, i, column) == range.low;
    high += AT(points, i, column) == range.high;
  }
  size_t tied = kot_max(low, high);
  return tied > 1 && 3 * tied >= points.rows;
}

kot_code kot_measure_reach(kot_ctx *ctx, kot_sample sample, kot_mat points, const kot_mat *sources,
                           kot_reach *reach) {
  kot_arena mark = ctx->scratch;
  kot_cloud cloud;
  TRY(kot_cloud_from(ctx, sample, &cloud));
  double sparse_width = 0;
  for (size_t c = 0; c < points.cols; c++) {
    kot_interval range = kot_column_range(cloud.points, c);
    if (is_sparse(cloud.points, c, range))
      sparse_width = fmax(sparse_width, range.high - range.low);
  }
  /* The chance of lying k widths out falls as k^(1 - rows), and each column is one more chance. */
  double widths = pow((double)points.cols, 1 / fmax((double)cloud.points.rows - 1, 1));
  for (size_t i = 0; i < points.rows; i++)
    reach[i] = KOT_IN_RANGE;
  for (size_t c = 0; c < points.cols; c++) {
    kot_interval range = kot_column_range(cloud.points, c);
    double width = is_sparse(cloud.points, c, range) ? sparse_width : range.high - range.low;
    double margin = widths * width + RANGE_ROUNDING * fabs(range.high);
    for (size_t i = 0; i < points.rows; i++) {
      double beyond = fmax(range.low - AT(points, i, c), AT(points, i, c) - range.high);
      if (beyond > margin + (sources ? RANGE_ROUNDING * fabs(AT(*sources, i, c)) : 0))
        reach[i] = KOT_FAR_OUTSIDE;
      else if (beyond > 0 && reach[i] == KOT_IN_RANGE)
        reach[i] = KOT_BEYOND_RANGE;
    }
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
