/* kot_contrast's `along`, for each_width.inc. At position t, bump k from the middle is
 * heights[k] middle(t) ratio(t)^k, so two exponentials give them all. */
#include "kernels/lanes.inc"

#define EACH_BUMP(k) _Pragma("GCC unroll 7") for (size_t k = 0; k < KOT_BUMPS; k++)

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

TARGET static double NAMED(along)(const kot_contrast *contrast, size_t worker, kot_batch pool,
                                  size_t d, const double *direction, double *gradient) {
  size_t count = pool.ld / LANES;
  const vec *points = (const vec *)pool.points;
  vec *positions = (vec *)contrast->scratch + worker * SCRATCH_ROWS * count;
  vec *middles = positions + count;
  vec *ratios = middles + count;
  vec sums[KOT_BUMPS] = {0};
  vec bumps[KOT_BUMPS];
  memset(positions, 0, count * sizeof(vec));
  for (size_t c = 0; c < d; c++) {
    real factor = (real)direction[c];
    for (size_t i = 0; i < count; i++)
      positions[i] += factor * points[c * count + i];
  }
  vec least = NAMED(spread_out)(-FARTHEST_POSITION);
  for (size_t i = 0; i < count; i++) {
    vec t = positions[i] = NAMED(larger)(-NAMED(larger)(-positions[i], least), least);
    vec scaled = t * (real)(1 / (BUMP_WIDTH * BUMP_WIDTH));
    middles[i] = ((const vec *)pool.weights)[i] * NAMED(exponential)(scaled * t * (real)-0.5);
    ratios[i] = NAMED(exponential)(scaled * (real)BUMP_SPACING);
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
  if (!gradient)
    return value;
  for (size_t i = 0; i < count; i++) {
    vec rate = {0};
    NAMED(bumps_of)(middles[i], ratios[i], bumps);
    EACH_BUMP(k) rate += slopes[k] * bumps[k] * ((real)bump_centre(k) - positions[i]);
    positions[i] = rate;
  }
  for (size_t c = 0; c < d; c++) {
    vec halves[2] = {0};
    for (size_t i = 0; i < count; i += 2) {
      halves[0] += positions[i] * points[c * count + i];
      halves[1] += positions[i + 1] * points[c * count + i + 1];
    }
    gradient[c] = NAMED(lane_sum)(halves[0] + halves[1]);
  }
  return value;
}

#undef EACH_BUMP
#undef real
#undef whole
#undef vec
#undef mask
#undef LANES
