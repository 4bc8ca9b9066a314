#include "samples/scale.h"

#include "samples/options.h"

#include <math.h>

/* A row a column, and a column a sample. */
typedef struct {
  kot_mat means, variances;
} sample_moments;

static kot_code measure_sample(kot_ctx *ctx, kot_sample sample, double *means, double *variances) {
  kot_arena mark = ctx->scratch;
  kot_cloud cloud;
  TRY(kot_cloud_from(ctx, sample, &cloud));
  kot_cloud_mean(cloud, means);
  for (size_t c = 0; c < cloud.points.cols; c++)
    for (size_t i = 0; i < cloud.points.rows; i++)
      variances[c] += cloud.weights[i] * kot_square(AT(cloud.points, i, c) - means[c]);
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

/* The spread within samples, so that a shift between them changes no scale. Where each is constant,
 * only the spread between them can take the column's unit out. */
static double pooled_spread(sample_moments moments, const double *shares, size_t column) {
  size_t count = moments.means.cols;
  double mean = 0;
  double within = 0;
  double between = 0;
  for (size_t s = 0; s < count; s++) {
    mean += shares[s] * AT(moments.means, column, s);
    within += shares[s] * AT(moments.variances, column, s);
  }
  for (size_t s = 0; s < count; s++)
    between += shares[s] * kot_square(AT(moments.means, column, s) - mean);
  double rounding = fmax(KOT_CONSTANT_SPREAD * fabs(mean), 1 / KOT_MAX_MAGNITUDE);
  return sqrt(within) > rounding ? sqrt(within) : sqrt(between) > rounding ? sqrt(between) : 1;
}

static kot_code pool_spreads(kot_ctx *ctx, const kot_sample *samples, size_t count,
                             const double *shares, double *spreads) {
  kot_arena mark = ctx->scratch;
  size_t d = samples[0].points.cols;
  sample_moments moments = {kot_new_matrix(ctx, d, count), kot_new_matrix(ctx, d, count)};
  double *equal = kot_new_vector(ctx, count);
  TRY(ctx->code);
  kot_set(kot_view(equal, count, 1), 1 / (double)count);
  for (size_t s = 0; s < count; s++)
    TRY(measure_sample(ctx, samples[s], kot_column(moments.means, s),
                       kot_column(moments.variances, s)));
  for (size_t c = 0; c < d; c++)
    spreads[c] = pooled_spread(moments, shares ? shares : equal, c);
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_resolve_scale(kot_ctx *ctx, const kot_sample *samples, size_t count,
                           const double *shares, kot_options *options) {
  kot_vector given = options->scale;
  bool pooled = options->pooled_scale && given.length == 0;
  options->pooled_scale = 0;
  if (!pooled && given.length == 0)
    return KOT_OK;
  size_t d = samples[0].points.cols;
  double *scale = kot_new_vector(ctx, d);
  TRY(ctx->code);
  options->scale = (kot_vector){scale, d};
  for (size_t c = 0; c < d; c++)
    scale[c] = kot_bound_in(given, c, 1);
  return pooled ? pool_spreads(ctx, samples, count, shares, scale) : KOT_OK;
}

kot_code kot_scale_points(kot_ctx *ctx, kot_vector scale, const char *name, kot_mat *points) {
  if (scale.length == 0 || points->rows == 0)
    return KOT_OK;
  kot_mat scaled = kot_new_matrix(ctx, points->rows, points->cols);
  TRY(ctx->code);
  for (size_t c = 0; c < scaled.cols; c++)
    for (size_t i = 0; i < scaled.rows; i++) {
      AT(scaled, i, c) = AT(*points, i, c) / scale.data[c];
      if (fabs(AT(scaled, i, c)) > KOT_MAX_MAGNITUDE)
        return kot_fail(ctx, KOT_ERROR_INPUT,
                        "`%s` has a value in row %zu, column %zu that `scale` takes beyond 1e100",
                        name, i + 1, c + 1);
    }
  *points = scaled;
  return KOT_OK;
}

kot_code kot_scale_matrix(kot_ctx *ctx, kot_vector scale, const char *name, kot_matrix *points) {
  kot_mat scaled = kot_borrow(*points);
  TRY(kot_scale_points(ctx, scale, name, &scaled));
  points->data = scaled.data;
  return KOT_OK;
}

static kot_code scale_bound(kot_ctx *ctx, kot_vector scale, kot_vector *bound) {
  if (scale.length == 0 || bound->length == 0)
    return KOT_OK;
  double *scaled = kot_new_vector(ctx, scale.length);
  TRY(ctx->code);
  for (size_t c = 0; c < scale.length; c++)
    scaled[c] = kot_bound_in(*bound, c, 0) / scale.data[c];
  *bound = (kot_vector){scaled, scale.length};
  return KOT_OK;
}

kot_code kot_scale_options(kot_ctx *ctx, kot_options *options) {
  kot_vector scale = options->scale;
  options->scale = (kot_vector){0};
  TRY(kot_scale_matrix(ctx, scale, "fill.x", &options->fill_x));
  TRY(kot_scale_matrix(ctx, scale, "fill.y", &options->fill_y));
  TRY(scale_bound(ctx, scale, &options->lower));
  return scale_bound(ctx, scale, &options->upper);
}
