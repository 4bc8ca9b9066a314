/* kot_contrast's `along`, for each_width.inc. At position t, bump k from the middle is
 * heights[k] middle(t) ratio(t)^k, so two exponentials give them all. */
#include "kernels/lanes.inc"

#define EACH_BUMP(k) _Pragma("GCC unroll 7") for (size_t k = 0; k < KOT_BUMPS; k++)
#define EACH_COLUMN(k) _Pragma("GCC unroll 5") for (size_t k = 0; k < COLUMNS_AT_ONCE; k++)

/* Each point's weight times its bumps, less their heights. */
TARGET static inline void NAMED(bumps_of)(vec middle, vec ratio, vec bumps[KOT_BUMPS]) {
  vec inverse = 1 / ratio;
  bumps[MIDDLE_BUMP] = middle;
#pragma GCC unroll 3
  for (size_t k = 1; k <= MIDDLE_BUMP; k++) {
    bumps[MIDDLE_BUMP + k] = bumps[MIDDLE_BUMP + k - 1] * ratio;
    bumps[MIDDLE_BUMP - k] = bumps[MIDDLE_BUMP - k + 1] * inverse;
  }
}

/* The points' positions along a direction. */
TARGET static inline void NAMED(project)(const vec *points, size_t count, size_t d,
                                         const double *direction, vec *positions) {
  memset(positions, 0, count * sizeof(vec));
  for (size_t first = 0; first < d; first += COLUMNS_AT_ONCE) {
    const vec *columns[COLUMNS_AT_ONCE];
    real factors[COLUMNS_AT_ONCE];
    EACH_COLUMN(k) {
      columns[k] = points + kot_min(first + k, d - 1) * count;
      factors[k] = first + k < d ? (real)direction[first + k] : 0;
    }
    for (size_t i = 0; i < count; i++) {
      vec position = positions[i];
      EACH_COLUMN(k) position += factors[k] * columns[k][i];
      positions[i] = position;
    }
  }
}

/* The transpose: the sum of the points, times their rates. `count` is even. */
TARGET static inline void NAMED(pull_back)(const vec *points, size_t count, size_t d,
                                           const vec *rates, double *gradient) {
  for (size_t first = 0; first < d; first += COLUMNS_AT_ONCE) {
    const vec *columns[COLUMNS_AT_ONCE];
    vec halves[COLUMNS_AT_ONCE][2] = {0};
    EACH_COLUMN(k) columns[k] = points + kot_min(first + k, d - 1) * count;
    for (size_t i = 0; i < count; i += 2)
      EACH_COLUMN(k) {
        halves[k][0] += rates[i] * columns[k][i];
        halves[k][1] += rates[i + 1] * columns[k][i + 1];
      }
    EACH_COLUMN(k) if (first + k < d)
      gradient[first + k] = NAMED(lane_sum)(halves[k][0] + halves[k][1]);
  }
}

TARGET static double NAMED(along)(const kot_contrast *contrast, size_t worker, kot_batch pool,
                                  size_t d, const double *direction, double bar,
                                  double *gradient) {
  size_t count = pool.ld / LANES;
  const vec *points = (const vec *)pool.points;
  vec *positions = (vec *)contrast->scratch + worker * SCRATCH_ROWS * count;
  vec *middles = positions + count;
  vec *ratios = middles + count;
  vec sums[KOT_BUMPS] = {0};
  vec bumps[KOT_BUMPS];
  NAMED(project)(points, count, d, direction, positions);
  vec least = NAMED(spread_out)(-FARTHEST_POSITION);
  for (size_t i = 0; i < count; i++) {
    vec t = positions[i] = NAMED(larger)(-NAMED(larger)(-positions[i], least), least);
    vec scaled = t * (real)(1 / (BUMP_WIDTH * BUMP_WIDTH));
    middles[i] = ((const vec *)pool.weights)[i] * NAMED(exponential)(scaled * t * (real)-0.5);
    ratios[i] = NAMED(exponential)(scaled * (real)BUMP_SPACING);
  }
  for (size_t i = 0; i < count; i++) { /* apart, so that each loop's numbers fit the registers */
    NAMED(bumps_of)(middles[i], ratios[i], bumps);
    EACH_BUMP(k) sums[k] += bumps[k];
  }
  double difference[KOT_BUMPS];
  real slopes[KOT_BUMPS]; /* of the statistic, in each bump's mean */
  double value = 0;
  EACH_BUMP(k) difference[k] = NAMED(lane_sum)(sums[k]);
  EACH_BUMP(k) {
    slopes[k] = (real)kot_dot(KOT_BUMPS, contrast->metric + k * KOT_BUMPS, difference);
    value += slopes[k] * difference[k];
  }
  if (!(value > bar))
    return value;
  for (size_t i = 0; i < count; i++) {
    vec rate = {0};
    NAMED(bumps_of)(middles[i], ratios[i], bumps);
    EACH_BUMP(k) rate += slopes[k] * bumps[k] * ((real)bump_centre(k) - positions[i]);
    positions[i] = rate;
  }
  NAMED(pull_back)(points, count, d, positions, gradient);
  return value;
}

#undef EACH_BUMP
#undef EACH_COLUMN
#undef real
#undef whole
#undef vec
#undef mask
#undef LANES
