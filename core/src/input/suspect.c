#include "input/suspect.h"

#include "input/cloud.h"

#include <math.h>

/* Rows are outliers when they hold this share of the weight or less, ... */
static const double OUTLIER_WEIGHT = 0.1;
/* ... lie this many times the others' spread from them, ... */
static const double OUTLIER_DISTANCE = 30;
/* ... and there are enough others to have a spread. */
enum { FEWEST_INLIERS = 9 };
/* A log-normal column with sigma = 1 shows about 4 in a few hundred rows; an exponential one, 2. */
static const double SKEWNESS_LIMIT = 4;

typedef struct {
  double weight, mean, spread, skewness;
  size_t count;
} column_moments;

/* Over the rows of positive weight that lie within `radius` of `centre`. */
static column_moments moments_within(kot_sample sample, size_t column, double centre,
                                     double radius) {
  const double *values = sample.points.data + column * sample.points.rows;
  const double *weights = sample.weights.data;
  column_moments m = {0};
  double second = 0;
  double third = 0;
  for (size_t i = 0; i < sample.points.rows; i++)
    if (weights[i] > 0 && fabs(values[i] - centre) <= radius) {
      m.count++;
      m.weight += weights[i];
      m.mean += (values[i] - m.mean) * (weights[i] / m.weight);
    }
  for (size_t i = 0; i < sample.points.rows; i++)
    if (weights[i] > 0 && fabs(values[i] - centre) <= radius) {
      double term = weights[i] / m.weight * kot_square(values[i] - m.mean);
      second += term;
      third += term * (values[i] - m.mean);
    }
  m.spread = sqrt(second);
  m.skewness = second > 0 ? third / second / m.spread : 0;
  return m;
}

static column_moments all_moments(kot_sample sample, size_t column) {
  return moments_within(sample, column, 0, INFINITY);
}

static double total_variance(kot_sample sample) {
  double total = 0;
  for (size_t c = 0; c < sample.points.cols; c++)
    total += kot_square(all_moments(sample, c).spread);
  return total;
}

kot_suspect kot_farthest_entry(kot_sample x, kot_sample y) {
  kot_suspect found = {0};
  double farthest = -1;
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_sample sample = side == KOT_SIDE_X ? x : y;
    kot_mat points = kot_borrow(sample.points);
    for (size_t c = 0; c < points.cols; c++) {
      double mean = all_moments(sample, c).mean;
      for (size_t i = 0; i < points.rows; i++)
        if (sample.weights.data[i] > 0 && fabs(AT(points, i, c) - mean) > farthest) {
          farthest = fabs(AT(points, i, c) - mean);
          found = (kot_suspect){side, i, c, AT(points, i, c)};
        }
    }
  }
  return found;
}

kot_suspect kot_most_skewed_column(kot_sample x, kot_sample y) {
  kot_suspect found = {0};
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_sample sample = side == KOT_SIDE_X ? x : y;
    /* With many columns, one skewed column can matter with a smaller share. */
    double fair = total_variance(sample) / 4 / sqrt((double)sample.points.cols);
    for (size_t c = 0; c < sample.points.cols; c++) {
      column_moments m = all_moments(sample, c);
      if (kot_square(m.spread) >= fair && fabs(m.skewness) > fabs(found.size))
        found = (kot_suspect){side, 0, c, m.skewness};
    }
  }
  return found;
}

/* Clips a column, again and again, to within 2.9 spreads of the mean: a single far row among ten
 * lies at 3. */
static column_moments inlier_moments(kot_sample sample, size_t column) {
  column_moments inner = all_moments(sample, column);
  for (int round = 0; round < 4; round++) {
    column_moments next = moments_within(sample, column, inner.mean, 2.9 * inner.spread);
    if (next.weight < 1 - OUTLIER_WEIGHT - 1e-9 || next.count < FEWEST_INLIERS)
      break;
    inner = next;
  }
  return inner;
}

static bool has_outlier(kot_sample x, kot_sample y) {
  kot_suspect farthest = kot_farthest_entry(x, y);
  kot_sample sample = farthest.side == KOT_SIDE_X ? x : y;
  kot_sample other = farthest.side == KOT_SIDE_X ? y : x;
  column_moments inner = inlier_moments(sample, farthest.column);
  double distance = fabs(farthest.size - inner.mean);
  if (inner.count == all_moments(sample, farthest.column).count ||
      distance <= OUTLIER_DISTANCE * inner.spread)
    return false;
  /* A rare value in an otherwise constant column is no outlier at the scale of the data. */
  double variance = 0;
  for (size_t c = 0; c < other.points.cols; c++)
    variance += kot_square(inlier_moments(other, c).spread) / (double)other.points.cols;
  return distance > OUTLIER_DISTANCE * sqrt(variance);
}

int kot_sample_warnings(kot_sample x, kot_sample y) {
  if (has_outlier(x, y))
    return KOT_WARNING_OUTLIER;
  return fabs(kot_most_skewed_column(x, y).size) > SKEWNESS_LIMIT ? KOT_WARNING_SKEWED : 0;
}
