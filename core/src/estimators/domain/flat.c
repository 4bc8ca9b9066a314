#include "estimators/domain/flat.h"

#include "samples/scale.h"
#include "samples/whitening/gaussian.h"
#include "support/decompose.h"

#include <math.h>

/* A combination of standardised columns is constant when its spread is under this. It allows for
 * data that were once in single precision. */
static const double FLAT_SPREAD = 1e-6;

/* 1 / spread of each column, or 0 for a constant one. */
static void inverse_spreads(kot_mat covariance, const double *mean, bool mixed, double *inverses) {
  size_t d = covariance.rows;
  double whole = hypot(kot_norm(d, mean), sqrt(kot_trace(covariance)));
  for (size_t c = 0; c < d; c++) {
    double spread = sqrt(AT(covariance, c, c));
    inverses[c] = spread > KOT_CONSTANT_SPREAD * (mixed ? whole : fabs(mean[c])) ? 1 / spread : 0;
  }
}

kot_code kot_lacking_directions(kot_ctx *ctx, kot_cloud cloud, bool mixed, kot_mat *lacking) {
  kot_arena mark = ctx->scratch;
  size_t d = cloud.points.cols;
  double *mean = kot_new_vector(ctx, d);
  double *inverses = kot_new_vector(ctx, d);
  double *variances = kot_new_vector(ctx, d);
  TRY(ctx->code);
  kot_mat axes;
  kot_cloud_mean(cloud, mean);
  TRY(kot_covariance(ctx, cloud, mean, &axes));
  inverse_spreads(axes, mean, mixed, inverses);
  /* The correlations, in which a constant column stands apart, as if it varied. */
  for (size_t j = 0; j < d; j++)
    for (size_t i = j; i < d; i++)
      AT(axes, i, j) = i == j ? 1 : AT(axes, i, j) * inverses[i] * inverses[j];
  TRY(kot_tiled_eigen(ctx, axes, variances));
  size_t count = 0;
  for (; count < d && variances[count] < kot_square(FLAT_SPREAD); count++)
    for (size_t c = 0; c < d; c++)
      AT(axes, c, count) *= inverses[c];
  for (size_t c = 0; c < d; c++)
    if (inverses[c] == 0) {
      kot_set(kot_block(axes, 0, count, d, 1), 0);
      AT(axes, c, count++) = 1;
    }
  /* The second pass removes what rounding left after the first. */
  axes.cols = count;
  for (int pass = 0; pass < 2; pass++)
    TRY(kot_orthonormal_basis(ctx, &axes));
  kot_arena end = ctx->scratch;
  *lacking = kot_new_matrix(ctx, d, axes.cols);
  TRY(ctx->code);
  kot_copy(axes, *lacking);
  kot_release_between(ctx, mark, end);
  return KOT_OK;
}

static bool has_constant_total(kot_mat points, double *totals) {
  double widest = 0;
  for (size_t c = 0; c < points.cols; c++) {
    kot_interval range = kot_column_range(points, c);
    widest = fmax(widest, range.high - range.low);
    for (size_t i = 0; i < points.rows; i++)
      totals[i] += AT(points, i, c) - AT(points, 0, c);
  }
  kot_interval range = kot_column_range(kot_view(totals, points.rows, 1), 0);
  return range.high - range.low < FLAT_SPREAD * widest;
}

kot_code kot_find_scaled_walls(kot_ctx *ctx, kot_cloud cloud, kot_vector scale, kot_mat lacking,
                               kot_mat *walls) {
  size_t d = cloud.points.cols;
  /* Any rank + 1 points lie in a flat of that rank. Twice as many do not by accident, or because a
   * few of them are equal. */
  double rows = fmax((double)cloud.points.rows, cloud.observations);
  *walls = lacking;
  if (lacking.cols > 0 && rows >= 2 * (double)(d - lacking.cols + 1))
    return KOT_OK;
  double *totals = kot_new_vector(ctx, cloud.points.rows);
  *walls = kot_new_matrix(ctx, d, 1);
  TRY(ctx->code);
  for (size_t c = 0; c < d; c++)
    walls->data[c] = kot_scale_in(scale, c);
  kot_scale(*walls, 1 / kot_norm(d, walls->data));
  walls->cols = has_constant_total(cloud.points, totals);
  return KOT_OK;
}
