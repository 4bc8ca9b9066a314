#include "samples/suspect.h"

#include "samples/scale.h"

#include <math.h>

/* Rows are outliers when they hold this share of the weight or less, ... */
static const double OUTLIER_WEIGHT = 0.1;
/* ... lie this many times the others' spread from them, ... */
static const double OUTLIER_DISTANCE = 30;
/* ... and there are enough others to have a spread. */
enum { FEWEST_INLIERS = 9 };
/* A log-normal column with sigma = 1 shows about 4 in a few hundred rows; an exponential one, 2. */
static const double SKEWNESS_LIMIT = 4;
/* A column is skewed only if it reaches this many typical steps from its short end. A log-normal
 * one reaches 15 or more; sparse counts, which no transform would help, reach about 5. */
static const double SKEWED_REACH = 10;
/* A column with under this share of another's spread has a millionth of its say in the cost. */
static const double FAINT_SPREAD = 1e-3;
/* Its images may miss the target's mean and spread by this share of that spread. */
static const double MOST_MISSED = 0.15;

typedef struct {
  double weight, mean, spread, skewness;
  size_t count;
} column_moments;

static bool is_between(double value, kot_interval ends) {
  return value > ends.low && value < ends.high;
}

/* Over the rows of positive weight that lie strictly between the ends. */
static column_moments moments_within(kot_sample sample, size_t column, kot_interval ends) {
  const double *values = sample.points.data + column * sample.points.rows;
  const double *weights = sample.weights.data;
  column_moments m = {0};
  double origin = 0; /* offsets from one value are exact for a constant column */
  double offset = 0;
  double second = 0;
  double third = 0;
  for (size_t i = 0; i < sample.points.rows; i++)
    if (weights[i] > 0 && is_between(values[i], ends)) {
      origin = m.count++ == 0 ? values[i] : origin;
      m.weight += weights[i];
      offset += weights[i] * (values[i] - origin);
    }
  if (m.count == 0)
    return m;
  m.mean = origin + offset / m.weight;
  for (size_t i = 0; i < sample.points.rows; i++)
    if (weights[i] > 0 && is_between(values[i], ends)) {
      double term = weights[i] * kot_square(values[i] - m.mean);
      second += term;
      third += term * (values[i] - m.mean);
    }
  m.spread = sqrt(second / m.weight);
  m.skewness = second > 0 ? third / second / m.spread : 0;
  return m;
}

static column_moments all_moments(kot_sample sample, size_t column) {
  return moments_within(sample, column, (kot_interval){-INFINITY, INFINITY});
}

/* The geometric mean of nonzero distances: a size that neither ties nor a few far rows decide. */
typedef struct {
  double log_sum, weight, longest;
} step_sizes;

static void add_steps(kot_sample sample, size_t column, double from, step_sizes *steps) {
  for (size_t i = 0; i < sample.points.rows; i++) {
    double step = fabs(AT(kot_borrow(sample.points), i, column) - from);
    if (sample.weights.data[i] > 0 && step > 0) {
      steps->log_sum += sample.weights.data[i] * log(step);
      steps->weight += sample.weights.data[i];
      steps->longest = fmax(steps->longest, step);
    }
  }
}

static double typical_step(step_sizes steps) {
  return steps.weight > 0 ? exp(steps.log_sum / steps.weight) : 0;
}

/* The skewness of a column without the rows at its short end, such as zeros, whose number says
 * nothing about the tail. `sign` is that of the whole column's. */
static double tail_skewness(kot_sample sample, size_t column, double sign) {
  double end = sign * INFINITY;
  for (size_t i = 0; i < sample.points.rows; i++) {
    double value = AT(kot_borrow(sample.points), i, column);
    end = sample.weights.data[i] > 0 && sign * value < sign * end ? value : end;
  }
  step_sizes steps = {0};
  add_steps(sample, column, end, &steps);
  if (steps.longest <= SKEWED_REACH * typical_step(steps))
    return 0;
  kot_interval tail = {sign > 0 ? end : -INFINITY, sign > 0 ? INFINITY : end};
  return moments_within(sample, column, tail).skewness;
}

static double total_variance(kot_sample sample, kot_vector scale) {
  double total = 0;
  for (size_t c = 0; c < sample.points.cols; c++)
    total += kot_square(all_moments(sample, c).spread / kot_scale_in(scale, c));
  return total;
}

kot_suspect kot_farthest_entry(kot_sample x, kot_sample y, kot_vector scale) {
  kot_suspect found = {0};
  double farthest = -1;
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_sample sample = side == KOT_SIDE_X ? x : y;
    kot_mat points = kot_borrow(sample.points);
    for (size_t c = 0; c < points.cols; c++) {
      double mean = all_moments(sample, c).mean;
      for (size_t i = 0; i < points.rows; i++) {
        double distance = fabs(AT(points, i, c) - mean) / kot_scale_in(scale, c);
        if (sample.weights.data[i] > 0 && distance > farthest) {
          farthest = distance;
          found = (kot_suspect){side, i, c, AT(points, i, c)};
        }
      }
    }
  }
  return found;
}

kot_suspect kot_most_skewed_column(kot_sample x, kot_sample y, kot_vector scale) {
  kot_suspect found = {0};
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_sample sample = side == KOT_SIDE_X ? x : y;
    /* With many columns, one skewed column can matter with a smaller share. */
    double fair = total_variance(sample, scale) / 4 / sqrt((double)sample.points.cols);
    for (size_t c = 0; c < sample.points.cols; c++) {
      column_moments m = all_moments(sample, c);
      if (kot_square(m.spread / kot_scale_in(scale, c)) >= fair &&
          fabs(m.skewness) > fmax(fabs(found.size), SKEWNESS_LIMIT) &&
          fabs(tail_skewness(sample, c, copysign(1, m.skewness))) > SKEWNESS_LIMIT)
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
    double radius = 2.9 * inner.spread;
    column_moments next =
        moments_within(sample, column, (kot_interval){inner.mean - radius, inner.mean + radius});
    if (next.weight < 1 - OUTLIER_WEIGHT - 1e-9 || next.count < FEWEST_INLIERS)
      break;
    inner = next;
  }
  return inner;
}

/* The value that holds most of the weight, by Boyer and Moore's vote; if none does, the inliers'
 * mean. */
static double usual_value(kot_sample sample, size_t column) {
  double leader = 0;
  double lead = 0;
  for (size_t i = 0; i < sample.points.rows; i++) {
    double value = AT(kot_borrow(sample.points), i, column);
    lead += value == leader ? sample.weights.data[i] : -sample.weights.data[i];
    leader = lead < 0 ? value : leader;
    lead = fabs(lead);
  }
  step_sizes others = {0};
  add_steps(sample, column, leader, &others);
  return others.weight < 0.5 ? leader : inlier_moments(sample, column).mean;
}

static bool has_outlier(kot_sample x, kot_sample y) {
  kot_suspect farthest = kot_farthest_entry(x, y, (kot_vector){0});
  kot_sample sample = farthest.side == KOT_SIDE_X ? x : y;
  kot_sample other = farthest.side == KOT_SIDE_X ? y : x;
  column_moments inner = inlier_moments(sample, farthest.column);
  double distance = fabs(farthest.size - inner.mean);
  if (inner.count == all_moments(sample, farthest.column).count ||
      distance <= OUTLIER_DISTANCE * inner.spread)
    return false;
  /* A rare value in an otherwise constant column is no outlier at the scale of the data. Sparse
   * data show their scale only in their steps away from the usual value. */
  double variance = 0;
  step_sizes steps = {0};
  for (size_t c = 0; c < other.points.cols; c++) {
    variance += kot_square(inlier_moments(other, c).spread) / (double)other.points.cols;
    add_steps(other, c, usual_value(other, c), &steps);
    add_steps(sample, c, usual_value(sample, c), &steps);
  }
  return distance > OUTLIER_DISTANCE * fmax(sqrt(variance), typical_step(steps));
}

int kot_sample_warnings(kot_sample x, kot_sample y) {
  if (has_outlier(x, y))
    return KOT_WARNING_OUTLIER;
  return kot_most_skewed_column(x, y, (kot_vector){0}).size != 0 ? KOT_WARNING_SKEWED : 0;
}

/* 0 unless the column varies in both samples, by more than rounding error. */
static double shared_spread(kot_sample x, kot_sample y, size_t column) {
  column_moments from = all_moments(x, column);
  column_moments to = all_moments(y, column);
  bool varies = from.spread > KOT_CONSTANT_SPREAD * fabs(from.mean) &&
                to.spread > KOT_CONSTANT_SPREAD * fabs(to.mean);
  return varies ? fmax(from.spread, to.spread) : 0;
}

static bool misses_target(kot_sample y, kot_sample images, size_t column) {
  column_moments wanted = all_moments(y, column);
  column_moments got = all_moments(images, column);
  return hypot(got.mean - wanted.mean, got.spread - wanted.spread) > MOST_MISSED * wanted.spread;
}

/* From 1. With `images`, among the columns where they miss y. */
static size_t faintest_column(kot_sample x, kot_sample y, const kot_sample *images) {
  double least = 0;
  for (size_t c = 0; c < x.points.cols; c++)
    least = fmax(least, FAINT_SPREAD * shared_spread(x, y, c));
  size_t found = 0;
  for (size_t c = 0; c < x.points.cols; c++) {
    double spread = shared_spread(x, y, c);
    if (spread > 0 && spread < least && (!images || misses_target(y, *images, c))) {
      least = spread;
      found = c + 1;
    }
  }
  return found;
}

bool kot_has_faint_column(kot_sample x, kot_sample y) {
  return faintest_column(x, y, NULL) > 0;
}

size_t kot_lost_column(kot_sample x, kot_sample y, kot_sample images) {
  return faintest_column(x, y, &images);
}
