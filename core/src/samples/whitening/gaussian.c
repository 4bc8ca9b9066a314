#include "samples/whitening/gaussian.h"

#include "support/cholesky.h"
#include "support/decompose.h"
#include "support/triangular.h"

#include <math.h>

enum { COVARIANCE_ROWS = 1024 };
/* This share of the largest variance is added to every variance, so that the map exists for
 * singular covariances. It moves the cost by at most about its square root, relatively. */
static const double VARIANCE_FLOOR = 1e-13;

double kot_total_variance(kot_cloud cloud) {
  double total = 0;
  for (size_t c = 0; c < cloud.points.cols; c++) {
    kot_cloud column = {kot_block(cloud.points, 0, c, cloud.points.rows, 1), cloud.weights, 0};
    double mean = 0;
    kot_cloud_mean(column, &mean);
    for (size_t i = 0; i < cloud.points.rows; i++)
      total += cloud.weights[i] * kot_square(column.points.data[i] - mean);
  }
  return total;
}

kot_code kot_covariance(kot_ctx *ctx, kot_cloud cloud, const double *mean, kot_mat *covariance) {
  size_t n = cloud.points.rows;
  size_t d = cloud.points.cols;
  *covariance = kot_new_matrix(ctx, d, d);
  kot_arena mark = ctx->scratch;
  kot_mat centred = kot_new_matrix(ctx, kot_min(n, COVARIANCE_ROWS), d);
  TRY(ctx->code);
  for (size_t first = 0; first < n; first += COVARIANCE_ROWS) {
    TRY(kot_poll(ctx));
    centred.rows = kot_min(COVARIANCE_ROWS, n - first);
    for (size_t i = 0; i < centred.rows; i++) {
      double root_weight = sqrt(cloud.weights[first + i]);
      for (size_t c = 0; c < d; c++)
        AT(centred, i, c) = root_weight * (AT(cloud.points, first + i, c) - mean[c]);
    }
    kot_tiled_syrk(ctx, 1, centred, KOT_TRANSPOSED, 1, *covariance);
    TRY(ctx->code);
  }
  kot_mirror_lower(*covariance);
  kot_release(ctx, mark);
  return KOT_OK;
}

static double largest_variance(const kot_mat covariances[2]) {
  double largest = 0;
  for (size_t c = 0; c < covariances[0].rows; c++)
    largest = fmax(largest, fmax(AT(covariances[0], c, c), AT(covariances[1], c, c)));
  return largest;
}

static double floored_spread(double variance) {
  return sqrt(fmax(variance, 0) + VARIANCE_FLOOR);
}

/* By division, since one over a tiny unit would overflow. */
static void copy_in_units(kot_mat from, double unit, kot_mat to) {
  for (size_t i = 0; i < from.rows * from.cols; i++)
    to.data[i] = from.data[i] / unit;
}

/* A square root F, with F F' the floored covariance over `unit`. Cholesky's is the quick one, but
 * rounding can deny it to a singular covariance. */
static kot_code covariance_root(kot_ctx *ctx, kot_mat covariance, double unit, double *values,
                                kot_mat root) {
  copy_in_units(covariance, unit, root);
  kot_add_diagonal(root, VARIANCE_FLOOR);
  TRY(kot_poll(ctx));
  if (kot_tiled_cholesky(ctx, root)) {
    kot_zero_upper(root);
    return ctx->code;
  }
  copy_in_units(covariance, unit, root);
  TRY(kot_tiled_eigen(ctx, root, values));
  for (size_t c = 0; c < root.rows; c++)
    values[c] = floored_spread(values[c]);
  kot_scale_columns(root, values, root);
  return KOT_OK;
}

/* With Fy' Fx = U E V', the Gaussian map is A = B B' for B = Fy U E^(-1/2), and both standardised
 * covariances have the eigenvalues E. Working from the roots halves the digits that
 * Sx^(1/2) Sy Sx^(1/2) would lose. */
static kot_code gaussian_transforms(kot_ctx *ctx, const kot_mat roots[2],
                                    kot_whitening *whitening) {
  size_t d = roots[0].rows;
  kot_mat product = kot_new_matrix(ctx, d, d);
  kot_mat u = kot_new_matrix(ctx, d, d);
  double *values = kot_new_vector(ctx, d);
  TRY(ctx->code);
  kot_tiled_gemm(ctx, 1, roots[KOT_SIDE_Y], KOT_TRANSPOSED, roots[KOT_SIDE_X], KOT_PLAIN, 0,
                 product);
  TRY(kot_left_singular_vectors(ctx, product, u, values));
  whitening->scale = sqrt(kot_sum(d, values) / (double)d);
  for (size_t c = 0; c < d; c++)
    values[c] = 1 / sqrt(fmax(values[c], VARIANCE_FLOOR));
  kot_scale_columns(u, values, u);
  kot_tiled_gemm(ctx, 1, roots[KOT_SIDE_Y], KOT_PLAIN, u, KOT_PLAIN, 0, product);
  TRY(kot_left_singular_vectors(ctx, product, u, values));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_scale_columns(u, values, product);
    kot_tiled_gemm(ctx, 1, product, KOT_PLAIN, u, KOT_TRANSPOSED, 0, whitening->transform[side]);
    kot_mirror_lower(whitening->transform[side]);
    for (size_t c = 0; c < d; c++)
      values[c] = 1 / values[c];
  }
  return ctx->code;
}

static bool both_diagonal(const kot_mat covariances[2]) {
  for (size_t j = 0; j < covariances[0].cols; j++)
    for (size_t i = j + 1; i < covariances[0].rows; i++)
      if (AT(covariances[0], i, j) != 0 || AT(covariances[1], i, j) != 0)
        return false;
  return true;
}

/* The same whitening without a decomposition: A is the ratio of the spreads. */
static void diagonal_transforms(const kot_mat covariances[2], double unit,
                                kot_whitening *whitening) {
  size_t d = covariances[0].rows;
  double variance = 0;
  for (size_t c = 0; c < d; c++) {
    double from = floored_spread(AT(covariances[KOT_SIDE_X], c, c) / unit);
    double to = floored_spread(AT(covariances[KOT_SIDE_Y], c, c) / unit);
    AT(whitening->transform[KOT_SIDE_X], c, c) = sqrt(to / from);
    AT(whitening->transform[KOT_SIDE_Y], c, c) = sqrt(from / to);
    variance += from * to / (double)d;
  }
  whitening->scale = sqrt(variance);
}

kot_code kot_measure_moments(kot_ctx *ctx, const kot_cloud clouds[2], kot_moments *moments) {
  for (size_t side = 0; side < 2; side++) {
    double *mean = kot_new_vector(ctx, clouds[side].points.cols);
    TRY(ctx->code);
    kot_cloud_mean(clouds[side], mean);
    moments->mean[side] = mean;
    TRY(kot_covariance(ctx, clouds[side], mean, &moments->covariance[side]));
  }
  return KOT_OK;
}

kot_code kot_gaussian_whitening(kot_ctx *ctx, const kot_moments *moments,
                                kot_whitening *whitening) {
  size_t d = moments->covariance[0].rows;
  *whitening = (kot_whitening){.centre = {moments->mean[0], moments->mean[1]},
                               .transform = {kot_new_matrix(ctx, d, d), kot_new_matrix(ctx, d, d)}};
  kot_arena mark = ctx->scratch;
  double *values = kot_new_vector(ctx, d);
  const kot_mat roots[2] = {kot_new_matrix(ctx, d, d), kot_new_matrix(ctx, d, d)};
  TRY(ctx->code);
  double unit = largest_variance(moments->covariance);
  if (unit == 0) { /* two single points: any scale serves, and their distance has the right unit */
    for (size_t c = 0; c < d; c++)
      unit += kot_square(moments->mean[0][c] - moments->mean[1][c]);
    unit = unit > 0 ? unit : 1;
  }
  if (both_diagonal(moments->covariance)) {
    diagonal_transforms(moments->covariance, unit, whitening);
  } else {
    for (size_t side = 0; side < 2; side++)
      TRY(covariance_root(ctx, moments->covariance[side], unit, values, roots[side]));
    TRY(gaussian_transforms(ctx, roots, whitening));
  }
  whitening->scale *= sqrt(unit);
  kot_release(ctx, mark);
  return KOT_OK;
}
