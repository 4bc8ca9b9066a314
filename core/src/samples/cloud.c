#include "samples/cloud.h"

#include "samples/order.h"
#include <math.h>
#include <stdlib.h>

static const char *describe_value(double value) {
  return isnan(value)   ? "a missing value (NA or NaN)"
         : isinf(value) ? "an infinite value"
                        : "a value beyond 1e100";
}

kot_code kot_check_finite(kot_ctx *ctx, kot_matrix points, const char *name, kot_code code) {
  if (!points.data && points.rows > 0 && points.cols > 0)
    return kot_fail(ctx, code, "`%s` has no data", name);
  for (size_t j = 0; j < points.cols && points.rows > 0; j++)
    for (size_t i = 0; i < points.rows; i++) {
      double value = points.data[i + j * points.rows];
      if (!(fabs(value) <= KOT_MAX_MAGNITUDE))
        return kot_fail(ctx, code, "`%s` has %s in row %zu, column %zu", name,
                        describe_value(value), i + 1, j + 1);
    }
  return KOT_OK;
}

static kot_code check_weights(kot_ctx *ctx, kot_sample sample, const char *name, kot_code code) {
  kot_vector weights = sample.weights;
  if (!weights.data && weights.length == 0)
    return KOT_OK;
  if (weights.length != sample.points.rows || !weights.data)
    return kot_fail(ctx, code, "`%s_weights` has %zu entries, but `%s` has %zu rows", name,
                    weights.data ? weights.length : 0, name, sample.points.rows);
  bool any = false;
  for (size_t i = 0; i < weights.length; i++) {
    double weight = weights.data[i];
    if (!isfinite(weight))
      return kot_fail(ctx, code, "`%s_weights` has %s in row %zu", name, describe_value(weight),
                      i + 1);
    if (weight < 0)
      return kot_fail(ctx, code, "`%s_weights` has a negative weight, %g, in row %zu", name, weight,
                      i + 1);
    any = any || weight > 0;
  }
  if (!any)
    return kot_fail(ctx, code, "`%s_weights` are all zero: one of the %zu must be positive", name,
                    weights.length);
  return KOT_OK;
}

static kot_code check_shape(kot_ctx *ctx, kot_matrix points, const char *name, kot_code code) {
  kot_code limit = code == KOT_ERROR_FIT ? code : KOT_ERROR_LIMIT;
  double gigabytes = 8e-9 * (double)points.rows * (double)points.cols;
  if (points.rows == 0 || points.cols == 0)
    return kot_fail(ctx, code, "`%s` is empty: it has %zu rows and %zu columns", name, points.rows,
                    points.cols);
  if (points.rows > KOT_MAX_SAMPLES)
    return kot_fail(ctx, limit,
                    "`%s` has %zu rows, past the limit of %d, and would need %.3g GB of memory; "
                    "use a subsample",
                    name, points.rows, KOT_MAX_SAMPLES, 5 * gigabytes);
  if (points.cols > KOT_MAX_DIMENSION)
    return kot_fail(ctx, limit,
                    "`%s` has %zu columns, past the limit of %d, and would need %.3g GB of memory; "
                    "points go in rows, and principal components can replace many columns",
                    name, points.cols, KOT_MAX_DIMENSION, 5 * gigabytes);
  return KOT_OK;
}

kot_code kot_check_sample(kot_ctx *ctx, kot_sample sample, const char *name, kot_code code) {
  TRY(check_shape(ctx, sample.points, name, code));
  TRY(kot_check_finite(ctx, sample.points, name, code));
  return check_weights(ctx, sample, name, code);
}

kot_code kot_check_new_points(kot_ctx *ctx, kot_matrix points, size_t dimension, const char *name,
                              const double *output) {
  if (points.cols != dimension)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` has %zu columns, but the fit's samples have %zu%s",
                    name, points.cols, dimension,
                    points.rows == dimension
                        ? "; points go in rows, so transpose it if its points are in columns"
                        : "");
  if (!output && points.rows > 0)
    return kot_fail(ctx, KOT_ERROR_INPUT, "the output for `%s` is NULL", name);
  return kot_check_finite(ctx, points, name, KOT_ERROR_INPUT);
}

/* Squares of smaller differences underflow, and would give a cost of 0. */
static bool too_close(kot_sample x, kot_sample y) {
  double widest = 0;
  for (size_t c = 0; c < x.points.cols && widest < 1 / KOT_MAX_MAGNITUDE; c++) {
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t side = 0; side < 2; side++) {
      kot_sample sample = side == 0 ? x : y;
      for (size_t i = 0; i < sample.points.rows; i++)
        if (!sample.weights.data || sample.weights.data[i] > 0) {
          /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): checked samples have data */
          double value = AT(kot_borrow(sample.points), i, c);
          low = fmin(low, value);
          high = fmax(high, value);
        }
    }
    widest = fmax(widest, high - low);
  }
  return widest > 0 && widest < 1 / KOT_MAX_MAGNITUDE;
}

kot_code kot_check_samples(kot_ctx *ctx, kot_sample x, kot_sample y, bool stored) {
  return kot_check_named_pair(ctx, x, stored ? "data.x" : "x", y, stored ? "data.y" : "y",
                              stored ? KOT_ERROR_FIT : KOT_ERROR_INPUT);
}

kot_code kot_check_named_pair(kot_ctx *ctx, kot_sample x, const char *x_name, kot_sample y,
                              const char *y_name, kot_code code) {
  TRY(kot_check_sample(ctx, x, x_name, code));
  TRY(kot_check_sample(ctx, y, y_name, code));
  if (x.points.cols != y.points.cols)
    return kot_fail(ctx, code, "`%s` has %zu columns, but `%s` has %zu%s", x_name, x.points.cols,
                    y_name, y.points.cols,
                    x.points.rows == y.points.rows
                        ? "; points go in rows, so transpose both if theirs are in columns"
                        : "");
  if (too_close(x, y))
    return kot_fail(ctx, code, "the points of `%s` and `%s` all lie within 1e-100; rescale them",
                    x_name, y_name);
  return KOT_OK;
}

void kot_normalised_weights(kot_sample sample, double *weights) {
  size_t n = sample.points.rows;
  const double *given = sample.weights.data;
  /* Dividing by the largest first keeps the sum finite, and makes equal weights exactly 1 / n. */
  double largest = 0;
  for (size_t i = 0; given && i < n; i++)
    largest = fmax(largest, given[i]);
  for (size_t i = 0; i < n; i++)
    weights[i] = given ? given[i] / largest : 1;
  double total = kot_sum(n, weights);
  for (size_t i = 0; i < n; i++)
    weights[i] /= total;
}

kot_code kot_cloud_from(kot_ctx *ctx, kot_sample sample, kot_cloud *cloud) {
  double *weights = kot_new_vector(ctx, sample.points.rows);
  TRY(ctx->code);
  kot_normalised_weights(sample, weights);
  return kot_weighty_rows(ctx, (kot_cloud){kot_borrow(sample.points), weights, 0}, cloud);
}

kot_code kot_positive_rows(kot_ctx *ctx, size_t n, const double *weights, size_t **rows,
                           size_t *count) {
  *rows = kot_new_indices(ctx, n);
  *count = 0;
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    if (weights[i] > 0)
      (*rows)[(*count)++] = i;
  return KOT_OK;
}

kot_code kot_weighty_rows(kot_ctx *ctx, kot_cloud from, kot_cloud *cloud) {
  size_t *rows = NULL;
  size_t count = 0;
  TRY(kot_positive_rows(ctx, from.points.rows, from.weights, &rows, &count));
  return kot_cloud_rows(ctx, from, rows, count, cloud);
}

kot_code kot_cloud_rows(kot_ctx *ctx, kot_cloud from, const size_t *rows, size_t count,
                        kot_cloud *cloud) {
  kot_cloud part = {kot_new_matrix(ctx, count, from.points.cols), kot_new_vector(ctx, count), 0};
  TRY(ctx->code);
  kot_gather_rows(from.points, rows, part.points);
  for (size_t i = 0; i < count; i++)
    part.weights[i] = from.weights[rows[i]];
  part.observations = from.observations * kot_sum(count, part.weights);
  kot_normalised_weights((kot_sample){{NULL, count, 0}, {part.weights, count}}, part.weights);
  *cloud = part;
  return KOT_OK;
}

kot_code kot_cloud_head(kot_ctx *ctx, kot_cloud from, size_t most, kot_cloud *cloud) {
  size_t count = kot_min(from.points.rows, most);
  *cloud =
      (kot_cloud){kot_block(from.points, 0, 0, count, from.points.cols), kot_new_vector(ctx, count),
                  from.observations * kot_sum(count, from.weights)};
  TRY(ctx->code);
  kot_normalised_weights((kot_sample){{NULL, count, 0}, {from.weights, count}}, cloud->weights);
  return KOT_OK;
}

typedef struct {
  const kot_mat *points;
  size_t row;
} row_key;

int kot_row_order(kot_mat a, size_t i, kot_mat b, size_t j) {
  for (size_t c = 0; c < a.cols; c++)
    if (AT(a, i, c) != AT(b, j, c))
      return AT(a, i, c) < AT(b, j, c) ? -1 : 1;
  return 0;
}

static int compare_rows(const void *left, const void *right) {
  const row_key *a = left;
  const row_key *b = right;
  int order = kot_row_order(*a->points, a->row, *b->points, b->row);
  if (order != 0)
    return order;
  return a->row < b->row ? -1 : a->row > b->row;
}

/* How many of the n entries are tied with the first. */
static size_t leading_ties(const kot_placed *sorted, size_t n) {
  size_t count = 1;
  while (count < n && sorted[count].position == sorted->position)
    count++;
  return count;
}

kot_code kot_sorted_rows(kot_ctx *ctx, kot_mat points, size_t **rows) {
  *rows = kot_new_indices(ctx, points.rows);
  kot_arena mark = ctx->scratch;
  size_t n = points.rows;
  kot_placed *placed = kot_alloc(ctx, n, sizeof *placed);
  row_key *keys = kot_alloc(ctx, points.cols > 1 ? n : 0, sizeof *keys);
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    placed[i] = (kot_placed){points.cols > 0 ? points.data[i] : 0, i};
  TRY(kot_sort_placed(ctx, placed, n));
  for (size_t i = 0; i < n; i++)
    (*rows)[i] = placed[i].index;
  /* The other columns only break ties. */
  for (size_t first = 0, count = 0; points.cols > 1 && first < n; first += count) {
    count = leading_ties(placed + first, n - first);
    for (size_t k = 0; k < count; k++)
      keys[k] = (row_key){&points, (*rows)[first + k]};
    if (count > 1)
      qsort(keys, count, sizeof *keys, compare_rows);
    for (size_t k = 0; k < count; k++)
      (*rows)[first + k] = keys[k].row;
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_merge_traced(kot_ctx *ctx, kot_cloud from, size_t *ties, kot_cloud *merged,
                          size_t **origins) {
  size_t n = from.points.rows;
  size_t *rows = NULL;
  size_t *behind = kot_new_indices(ctx, n);
  kot_cloud summed = {from.points, kot_new_vector(ctx, n), 0};
  TRY(kot_sorted_rows(ctx, from.points, &rows));
  for (size_t k = 0, first = rows[0]; k < n; k++) {
    if (kot_row_order(from.points, first, from.points, rows[k]) != 0)
      first = rows[k];
    summed.weights[first] += from.weights[rows[k]];
    behind[first]++;
  }
  size_t count = 0;
  for (size_t i = 0; i < n; i++)
    if (behind[i] > 0)
      rows[count++] = i;
  for (size_t k = 0; ties && k < count; k++)
    ties[k] = behind[rows[k]];
  TRY(kot_cloud_rows(ctx, summed, rows, count, merged));
  merged->observations = from.observations; /* exactly */
  *origins = rows;
  return KOT_OK;
}

kot_code kot_merge_rows(kot_ctx *ctx, kot_cloud from, size_t *ties, kot_cloud *merged) {
  size_t *origins = NULL;
  return kot_merge_traced(ctx, from, ties, merged, &origins);
}

void kot_cloud_mean(kot_cloud cloud, double *mean) {
  for (size_t c = 0; c < cloud.points.cols; c++) {
    /* Summing offsets from one point is exact for a constant column, and safe far from 0. */
    const double *column = kot_column(cloud.points, c);
    double offset = 0;
    for (size_t i = 0; i < cloud.points.rows; i++)
      offset += cloud.weights[i] * (column[i] - column[0]);
    mean[c] = column[0] + offset;
  }
}

double kot_effective_size(kot_cloud cloud) {
  if (cloud.observations > 0)
    return cloud.observations;
  return 1 / kot_dot(cloud.points.rows, cloud.weights, cloud.weights);
}

void kot_column_moments(kot_cloud cloud, size_t column, double *mean, double *spread) {
  const double *values = kot_column(cloud.points, column);
  *mean = kot_dot(cloud.points.rows, cloud.weights, values);
  double variance = 0;
  for (size_t i = 0; i < cloud.points.rows; i++)
    variance += cloud.weights[i] * kot_square(values[i] - *mean);
  *spread = sqrt(variance);
}

double kot_smaller_size(const kot_cloud clouds[2]) {
  return fmin(kot_effective_size(clouds[0]), kot_effective_size(clouds[1]));
}
