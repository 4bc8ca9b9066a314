#include "estimators/batches/cells.h"

#include "samples/resample.h"

#include <math.h>

/* One value in so many is pulled in at each end of a column, so that none can set its scale. */
enum { TRIMMED_ONE_IN = 500 };
/* Under this many rows an extreme value cannot be told from the rest. */
enum { FEWEST_TO_TRIM = 20 };

/* Knots lie halfway between quantiles and even steps: dense where the cells are, and never tied. */
static kot_code prepare_column(kot_ctx *ctx, kot_cells *cells, size_t c) {
  kot_arena mark = ctx->scratch;
  size_t n = cells->cloud.points.rows;
  double *values = kot_column(cells->cloud.points, c);
  size_t *order = NULL;
  TRY(kot_sorted_rows(ctx, kot_view(values, n, 1), &order));
  size_t trimmed = n < FEWEST_TO_TRIM ? 0 : 1 + n / TRIMMED_ONE_IN;
  double low = values[order[trimmed]];
  double high = values[order[n - 1 - trimmed]];
  for (size_t i = 0; i < n; i++)
    values[i] = fmin(fmax(values[i], low), high);
  double centre = 0;
  double spread = 0;
  kot_column_moments(cells->cloud, c, &centre, &spread);
  bool varies = spread > KOT_CONSTANT_SPREAD * fabs(centre);
  cells->centre[c] = varies ? centre : low;
  cells->scale[c] = varies ? spread : 0;
  for (size_t i = 0; i < n; i++)
    values[i] = varies ? (values[i] - centre) / spread : 0;
  low = varies ? values[order[0]] : -1;
  high = varies ? values[order[n - 1]] : 1;
  for (size_t k = 0; k < KOT_KNOTS; k++) {
    double even = low + (high - low) * (double)k / (KOT_KNOTS - 1);
    AT(cells->knots, k, c) = (even + values[order[k * (n - 1) / (KOT_KNOTS - 1)]]) / 2;
  }
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

kot_code kot_prepare_cells(kot_ctx *ctx, kot_cloud cloud, kot_rng *rng, kot_cells *cells) {
  size_t d = cloud.points.cols;
  TRY(kot_shuffle_cloud(ctx, cloud, KOT_MOST_CELLS, false, rng, &cells->cloud));
  cells->size = kot_effective_size(cells->cloud);
  cells->centre = kot_new_vector(ctx, d);
  cells->scale = kot_new_vector(ctx, d);
  cells->knots = kot_new_matrix(ctx, KOT_KNOTS, d);
  TRY(ctx->code);
  for (size_t c = 0; c < d; c++)
    TRY(prepare_column(ctx, cells, c));
  return KOT_OK;
}
