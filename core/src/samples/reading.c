#include "samples/reading.h"

#include <math.h>

/* Whole numbers are exact in double precision up to here. */
static const double MOST_COUNTED = 9e15;
/* A histogram is to be taken at its word. With this many a bin, each is known to about 3%. */
static const double OBSERVATIONS_A_BIN = 1000;
/* Ties are copies only when this share of the distinct rows has one: a continuous law has few
 * atoms, and a bootstrap sample repeats 42% of the rows that it holds. */
static const double COPIED_SHARE = 0.3;
/* Copies come in like numbers, whereas an atom, such as the zeros of rain, stands out. A bootstrap
 * sample's most repeated row has up to this many times the mean. */
static const double UNEVEN_COPIES = 5;
/* Rows tie by chance when they fill this share of the coarsest grid that could hold them. k draws
 * from a continuous law fill about 1 / k of it on a line, and far less in space. */
static const double FILLED_GRID = 0.1;

/* So few points show nothing by their spacing, and are more often categories than draws. */
enum { FEW_LEVELS = 12 };

kot_code kot_total_count(kot_ctx *ctx, kot_sample sample, const char *name, double *total) {
  const double *weights = sample.weights.data;
  *total = weights ? kot_sum(sample.points.rows, weights) : (double)sample.points.rows;
  for (size_t i = 0; weights && i < sample.points.rows; i++)
    if (weights[i] != floor(weights[i]))
      return kot_fail(ctx, KOT_ERROR_INPUT,
                      "`%s_weights` has %.15g in row %zu, but with `counts` the weights must be "
                      "whole numbers",
                      name, weights[i], i + 1);
  if (*total > MOST_COUNTED)
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "`%s_weights` sum to %g, but with `counts` they may sum to at most %g", name,
                    *total, MOST_COUNTED);
  return KOT_OK;
}

static kot_code fills_its_grid(kot_ctx *ctx, kot_mat distinct, bool *fills) {
  double filled = (double)distinct.rows;
  for (size_t c = 0; c < distinct.cols && filled >= FILLED_GRID; c++) {
    kot_arena mark = ctx->scratch;
    const double *values = kot_column(distinct, c);
    size_t *rows = NULL;
    TRY(kot_sorted_rows(ctx, kot_block(distinct, 0, c, distinct.rows, 1), &rows));
    double step = INFINITY;
    for (size_t k = 1; k < distinct.rows; k++)
      if (values[rows[k]] > values[rows[k - 1]])
        step = fmin(step, values[rows[k]] - values[rows[k - 1]]);
    filled /= 1 + (values[rows[distinct.rows - 1]] - values[rows[0]]) / step;
    kot_release(ctx, mark);
  }
  *fills = filled >= FILLED_GRID;
  return KOT_OK;
}

/* A column's number of distinct values, and whether they lie as evenly as the centres of bins do.
 * Of the neighbouring gaps between random draws, only one pair in nine is within a quarter. */
static kot_code count_levels(kot_ctx *ctx, kot_mat points, size_t c, double *levels, bool *even) {
  kot_arena mark = ctx->scratch;
  const double *values = kot_column(points, c);
  size_t *rows = NULL;
  TRY(kot_sorted_rows(ctx, kot_block(points, 0, c, points.rows, 1), &rows));
  double alike = 0;
  double last = 0;
  *levels = 1;
  for (size_t k = 1; k < points.rows; k++) {
    double gap = values[rows[k]] - values[rows[k - 1]];
    if (gap == 0)
      continue;
    ++*levels;
    alike += fmax(gap, last) < 1.25 * fmin(gap, last);
    last = gap;
  }
  *even = 3 * alike + FEW_LEVELS >= *levels;
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Bins cross their columns' values, and those of a single column are evenly spaced, or nearly. */
static kot_code could_be_bins(kot_ctx *ctx, kot_mat distinct, bool *bins) {
  double filled = (double)distinct.rows;
  bool even = false;
  for (size_t c = 0; c < distinct.cols && filled >= FILLED_GRID; c++) {
    double levels = 0;
    TRY(count_levels(ctx, distinct, c, &levels, &even));
    filled /= levels;
  }
  *bins = distinct.rows <= FEW_LEVELS || (filled >= FILLED_GRID && (even || distinct.cols > 1));
  return KOT_OK;
}

/* Whether distinct rows hardly ever agree in a column, as zero-inflated or rounded ones would. */
static kot_code differ_in_every_column(kot_ctx *ctx, kot_mat distinct, bool *differ) {
  *differ = distinct.cols > 1;
  for (size_t c = 0; *differ && c < distinct.cols; c++) {
    double levels = 0;
    bool even = false;
    TRY(count_levels(ctx, distinct, c, &levels, &even));
    *differ = levels > (1 - COPIED_SHARE) * (double)distinct.rows;
  }
  return KOT_OK;
}

/* Whether most of the smaller set of distinct points is in the other too. */
static kot_code on_shared_points(kot_ctx *ctx, kot_mat x, kot_mat y, bool *shared) {
  size_t *x_rows = NULL;
  size_t *y_rows = NULL;
  TRY(kot_sorted_rows(ctx, x, &x_rows));
  TRY(kot_sorted_rows(ctx, y, &y_rows));
  size_t common = 0;
  for (size_t i = 0, j = 0; i < x.rows && j < y.rows;) {
    int order = kot_row_order(x, x_rows[i], y, y_rows[j]);
    common += order == 0;
    i += order <= 0;
    j += order >= 0;
  }
  *shared = 2 * common > kot_min(x.rows, y.rows);
  return KOT_OK;
}

static bool weighs_unevenly(kot_cloud cloud) {
  kot_interval range = kot_column_range(kot_view(cloud.weights, cloud.points.rows, 1), 0);
  return range.high > range.low;
}

kot_code kot_looks_binned(kot_ctx *ctx, kot_cloud cloud, bool *binned) {
  *binned = false;
  if (!weighs_unevenly(cloud))
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_cloud distinct;
  TRY(kot_merge_rows(ctx, cloud, NULL, &distinct));
  if (distinct.points.rows == cloud.points.rows)
    TRY(fills_its_grid(ctx, distinct.points, binned));
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code classify_rows(kot_ctx *ctx, kot_reading *reading) {
  kot_arena mark = ctx->scratch;
  kot_cloud distinct[2];
  size_t repeated[2] = {0, 0};
  size_t most_ties[2] = {0, 0};
  size_t next_ties[2] = {0, 0};
  for (size_t side = 0; side < 2; side++) {
    size_t *ties = kot_new_indices(ctx, reading->listed[side].points.rows);
    TRY(kot_merge_rows(ctx, reading->listed[side], ties, &distinct[side]));
    for (size_t i = 0; i < distinct[side].points.rows; i++) {
      repeated[side] += ties[i] > 1;
      next_ties[side] = kot_max(next_ties[side], kot_min(most_ties[side], ties[i]));
      most_ties[side] = kot_max(most_ties[side], ties[i]);
    }
    TRY(kot_poll(ctx));
  }
  bool shared = false;
  TRY(on_shared_points(ctx, distinct[0].points, distinct[1].points, &shared));
  /* A histogram lists each bin once. */
  bool histograms = shared && repeated[0] + repeated[1] == 0 &&
                    (weighs_unevenly(distinct[0]) || weighs_unevenly(distinct[1]));
  if (histograms)
    TRY(could_be_bins(ctx, distinct[0].points, &histograms));
  for (size_t side = 0; side < 2; side++) {
    kot_mat points = distinct[side].points;
    double mean_ties = (double)reading->listed[side].points.rows / (double)points.rows;
    bool by_chance = shared || (double)repeated[side] < COPIED_SHARE * (double)points.rows;
    if (!by_chance && (double)most_ties[side] > UNEVEN_COPIES * mean_ties) {
      bool resampled = false; /* by uneven weights, as particles are */
      TRY(differ_in_every_column(ctx, points, &resampled));
      by_chance = !resampled || (double)most_ties[side] > UNEVEN_COPIES * (double)next_ties[side];
    }
    if (!by_chance)
      TRY(fills_its_grid(ctx, points, &by_chance));
    reading->rows[side] = by_chance ? KOT_ROWS_DRAWS : KOT_ROWS_COPIES;
    if (histograms)
      reading->rows[side] = KOT_ROWS_HISTOGRAM;
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_read_samples(kot_ctx *ctx, const kot_sample samples[2], bool counts,
                          kot_reading *reading) {
  return kot_read_declared(ctx, samples, counts, KOT_READ_AUTO, reading);
}

kot_code kot_read_declared(kot_ctx *ctx, const kot_sample samples[2], bool counts,
                           kot_rows_rule rule, kot_reading *reading) {
  static const kot_rows DECLARED[] = {KOT_ROWS_DRAWS, KOT_ROWS_DRAWS, KOT_ROWS_HISTOGRAM,
                                      KOT_ROWS_COUNTS, KOT_ROWS_COPIES};
  counts = counts || rule == KOT_READ_COUNTS;
  kot_rows declared = counts ? KOT_ROWS_COUNTS : DECLARED[rule];
  *reading = (kot_reading){.rows = {declared, declared}};
  for (size_t side = 0; side < 2; side++)
    TRY(kot_cloud_from(ctx, samples[side], &reading->listed[side]));
  if (!counts && rule == KOT_READ_AUTO)
    TRY(classify_rows(ctx, reading));
  for (size_t side = 0; side < 2; side++) {
    kot_cloud *listed = &reading->listed[side];
    if (counts)
      TRY(kot_total_count(ctx, samples[side], side == KOT_SIDE_X ? "x" : "y",
                          &listed->observations));
    if (reading->rows[side] == KOT_ROWS_HISTOGRAM)
      listed->observations = OBSERVATIONS_A_BIN * (double)listed->points.rows;
    reading->observed[side] = *listed;
    if (counts || reading->rows[side] == KOT_ROWS_COPIES)
      TRY(kot_merge_rows(ctx, *listed, NULL, &reading->observed[side]));
  }
  return KOT_OK;
}
