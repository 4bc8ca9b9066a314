#include "estimators/batches/cells.h"

#include "estimators/domain/bounds.h"
#include "samples/order.h"
#include "samples/resample.h"

#include <math.h>

/* One value in so many is pulled in at each end of a column, so that none can set its scale. */
enum { TRIMMED_ONE_IN = 500 };
/* Under this many rows an extreme value cannot be told from the rest. */
enum { FEWEST_TO_TRIM = 20 };
/* Totals are equal if they differ by less than this share. */
static const double TOTAL_TOLERANCE = 1e-6;

static kot_placed *placed_values(kot_ctx *ctx, const double *values, size_t n) {
  kot_placed *items = kot_alloc(ctx, n, sizeof *items);
  for (size_t i = 0; items && i < n; i++)
    items[i] = (kot_placed){values[i], i};
  return items;
}

kot_code kot_trimmed_range(kot_ctx *ctx, const double *values, size_t n, size_t one_in,
                           kot_interval *range) {
  kot_arena mark = ctx->scratch;
  kot_placed *items = placed_values(ctx, values, n);
  TRY(ctx->code);
  size_t trimmed = n < FEWEST_TO_TRIM ? 0 : 1 + n / one_in;
  range->low = kot_select(items, n, trimmed);
  range->high = kot_select(items, n, n - 1 - trimmed);
  kot_release(ctx, mark);
  return KOT_OK;
}

/* A root mean square over the rows, in which one that repeats no other counts as 0. */
static kot_code measure_grain(kot_ctx *ctx, const double *values, size_t n, double *grain) {
  kot_arena mark = ctx->scratch;
  kot_placed *items = placed_values(ctx, values, n);
  TRY(ctx->code);
  TRY(kot_sort_placed(ctx, items, n));
  double squares = 0;
  double repeats = 0;
  for (size_t i = 1; i < n; i++) {
    double step = items[i].position - items[i - 1].position;
    squares += repeats * step * step;
    repeats = step == 0 ? repeats + 1 : 0;
  }
  *grain = sqrt(squares / (double)n);
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code standardise_column(kot_ctx *ctx, kot_cloud kept, size_t c, kot_cells *cells) {
  size_t n = kept.points.rows;
  double *values = kot_column(kept.points, c);
  kot_interval range;
  TRY(kot_trimmed_range(ctx, values, n, TRIMMED_ONE_IN, &range));
  for (size_t i = 0; i < n; i++)
    values[i] = kot_clamped(values[i], range);
  double centre = 0;
  double spread = 0;
  kot_column_moments(kept, c, &centre, &spread);
  bool varies = spread > fmax(KOT_CONSTANT_SPREAD * fabs(centre), 1 / KOT_MAX_MAGNITUDE);
  cells->centre[c] = varies ? centre : range.low;
  cells->scale[c] = varies ? spread : 0;
  for (size_t i = 0; i < n; i++)
    values[i] = varies ? (values[i] - centre) / spread : 0;
  TRY(measure_grain(ctx, values, n, &cells->grain[c]));
  return kot_poll(ctx);
}

bool kot_same_total(double a, double b) {
  return fabs(a - b) <= TOTAL_TOLERANCE * fabs(a);
}

/* A total of 0 has no size to be judged by, so the row's largest entry is added to both sides. */
static double constant_total(kot_mat points) {
  double first = 0;
  for (size_t i = 0; i < points.rows; i++) {
    double total = 0;
    double largest = 0;
    for (size_t c = 0; c < points.cols; c++) {
      total += AT(points, i, c);
      largest = fmax(largest, fabs(AT(points, i, c)));
    }
    if (i == 0)
      first = kot_same_total(largest, largest + total) ? 0 : total;
    if (!kot_same_total(largest + fabs(first), largest + fabs(first) + (total - first)))
      return NAN;
  }
  return first;
}

kot_code kot_prepare_cells(kot_ctx *ctx, kot_cloud cloud, size_t most, int seed, kot_cells *cells) {
  size_t d = cloud.points.cols;
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_SHUFFLE);
  kot_cloud kept;
  TRY(kot_shuffle_cloud(ctx, cloud, most, false, &rng, &kept));
  *cells = (kot_cells){.points = kept.points,
                       .counts = kot_new_vector(ctx, kept.points.rows),
                       .size = kot_effective_size(kept),
                       .centre = kot_new_vector(ctx, d),
                       .scale = kot_new_vector(ctx, d),
                       .grain = kot_new_vector(ctx, d),
                       .range = kot_new_matrix(ctx, d, 2),
                       .piles = kot_new_matrix(ctx, d, 2)};
  TRY(ctx->code);
  kot_multiply(kept.points.rows, cells->size, kept.weights, cells->counts);
  kot_options unbounded = kot_default_options();
  kot_find_bounds(cloud, KOT_SIDE_Y, &unbounded, true, cells->piles);
  for (size_t c = 0; c < d; c++) {
    kot_interval range = kot_column_range(cloud.points, c);
    AT(cells->range, c, 0) = range.low;
    AT(cells->range, c, 1) = range.high;
    TRY(standardise_column(ctx, kept, c, cells));
  }
  /* Where cells hardly differ beside their size, equal totals say nothing. */
  double total = constant_total(cloud.points);
  bool telling = !kot_same_total(total, total + sqrt(TOTAL_TOLERANCE) * kot_norm(d, cells->scale));
  cells->total = telling ? total : NAN;
  return KOT_OK;
}
