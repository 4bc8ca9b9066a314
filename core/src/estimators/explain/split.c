/* For any coupling, with m the means, s the standard deviations and r the correlation in a column,
 *
 *   E (y - x)^2 / 2  =  (m_y - m_x)^2 / 2  +  (s_y - s_x)^2 / 2  +  s_x s_y (1 - r).
 *
 * The first two, location and scale, are the same for every coupling, so they come from the
 * samples. Estimators differ only in the third, shape, so it takes what they leave of the cost. */
#include "estimators/explain/split.h"

#include <math.h>

/* Rounding error in a correlation. Where a map leaves no more than this to any column's shape, the
 * spreads decide among them. */
static const double CORRELATION_NOISE = 1e-12;

/* Unlike kot_column_moments, exact for a constant column, whose rounding error would take a share.
 */
static void exact_moments(kot_cloud cloud, size_t column, double *mean, double *spread) {
  cloud.points = kot_block(cloud.points, 0, column, cloud.points.rows, 1);
  kot_cloud_mean(cloud, mean);
  *spread = 0;
  for (size_t i = 0; i < cloud.points.rows; i++)
    *spread += cloud.weights[i] * kot_square(cloud.points.data[i] - *mean);
  *spread = sqrt(*spread);
}

/* Over the product of the spreads, this is r. A plan has y's spread, and the covariance of its mean
 * images. A map that misses y's spread is taken as stretched to it. */
static double coupled_covariance(const kot_transported *moved, size_t column, double mean_x,
                                 double spread_y) {
  kot_cloud x = moved->clouds[KOT_SIDE_X];
  double mean = 0;
  double spread = 0;
  exact_moments((kot_cloud){moved->images, x.weights, 0}, column, &mean, &spread);
  double covariance = 0;
  for (size_t i = 0; i < x.points.rows; i++)
    covariance +=
        x.weights[i] * (AT(x.points, i, column) - mean_x) * (AT(moved->images, i, column) - mean);
  return moved->plan_means || spread == 0 ? covariance : covariance * (spread_y / spread);
}

static void split_column(const kot_transported *moved, size_t column, kot_mat parts) {
  double mean[2];
  double spread[2];
  for (size_t side = 0; side < 2; side++)
    exact_moments(moved->clouds[side], column, &mean[side], &spread[side]);
  double product = spread[KOT_SIDE_X] * spread[KOT_SIDE_Y];
  double covariance = coupled_covariance(moved, column, mean[KOT_SIDE_X], spread[KOT_SIDE_Y]);
  AT(parts, column, KOT_EXPLAINED_LOCATION) = kot_square(mean[KOT_SIDE_Y] - mean[KOT_SIDE_X]) / 2;
  AT(parts, column, KOT_EXPLAINED_SCALE) = kot_square(spread[KOT_SIDE_Y] - spread[KOT_SIDE_X]) / 2;
  AT(parts, column, KOT_EXPLAINED_SHAPE) = fmax(product - covariance, CORRELATION_NOISE * product);
  kot_scale(kot_block(parts, column, 0, 1, KOT_EXPLAINED_COLUMNS), moved->share);
  AT(parts, column, KOT_EXPLAINED_SHIFT) = mean[KOT_SIDE_Y] - mean[KOT_SIDE_X];
}

/* Keeps the proportions, or else shares equally. */
static void rescale_to(size_t n, double *values, double total) {
  double sum = kot_sum(n, values);
  for (size_t c = 0; c < n; c++)
    values[c] = sum > 0 ? values[c] / sum * total : total / (double)n;
}

kot_code kot_measure_change(kot_ctx *ctx, const kot_transported *moved, kot_mat parts) {
  for (size_t c = 0; c < parts.rows; c++) {
    TRY(kot_poll(ctx));
    AT(parts, c, KOT_EXPLAINED_SHIFT) = NAN;
    if (moved->share > 0)
      split_column(moved, c, parts);
  }
  return KOT_OK;
}

void kot_split_cost(double cost, kot_mat parts) {
  size_t d = parts.rows;
  /* A cost under what location and scale need has taken some of them for noise. Spreads are the
   * noisier, and the ones that estimators shrink, so location is paid first. */
  double left = cost;
  for (size_t part = KOT_EXPLAINED_LOCATION; part <= KOT_EXPLAINED_SCALE; part++) {
    double paid = fmin(kot_sum(d, kot_column(parts, part)), fmax(left, 0));
    rescale_to(d, kot_column(parts, part), paid);
    left -= paid;
  }
  rescale_to(d, kot_column(parts, KOT_EXPLAINED_SHAPE), left);
  for (size_t c = 0; c < d; c++)
    AT(parts, c, KOT_EXPLAINED_COST) = AT(parts, c, KOT_EXPLAINED_LOCATION) +
                                       AT(parts, c, KOT_EXPLAINED_SCALE) +
                                       AT(parts, c, KOT_EXPLAINED_SHAPE);
}
