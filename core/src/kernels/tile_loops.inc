/* The loops of tile.h for one vector width, for each_width.inc. */

#include "kernels/lanes.inc"

/* The callers' arrays are only as aligned as a double. */
#undef vec
#define vec NAMED(unaligned)

/* exp(-a) for a >= 0 */
TARGET static inline vec NAMED(decay)(vec a) {
  return NAMED(exponential_above)(-a, NAMED(spread_out)(-NEGLIGIBLE_EXPONENT));
}

TARGET static void NAMED(distances)(kot_mat tile, const double *point, double *squares) {
  vec *out = (vec *)squares;
  for (size_t i = 0; i < tile.rows / LANES; i += 4) {
    vec s0 = {0}, s1 = {0}, s2 = {0}, s3 = {0};
    for (size_t c = 0; c < tile.cols; c++) {
      const vec *column = (const vec *)kot_column(tile, c) + i;
      vec d0 = column[0] - point[c], d1 = column[1] - point[c];
      vec d2 = column[2] - point[c], d3 = column[3] - point[c];
      s0 += d0 * d0;
      s1 += d1 * d1;
      s2 += d2 * d2;
      s3 += d3 * d3;
    }
    out[i] = s0;
    out[i + 1] = s1;
    out[i + 2] = s2;
    out[i + 3] = s3;
  }
}

TARGET static void NAMED(profile)(kot_profile profile, kot_mat tile, const double *point,
                                  double *values, double *slopes) {
  vec *value = (vec *)values;
  vec *slope = (vec *)slopes;
  size_t count = tile.rows / LANES;
  NAMED(distances)(tile, point, values);
  if (profile == KOT_PROFILE_GAUSSIAN) {
    for (size_t i = 0; i < count; i++) {
      vec k = NAMED(decay)(0.5 * value[i]);
      value[i] = k;
      slope[i] = -k;
    }
  } else if (profile == KOT_PROFILE_DISTANCE) {
    for (size_t i = 0; i < count; i++)
      value[i] = NAMED(root)(value[i]);
  } else {
    const kot_matern m = kot_matern_form(profile);
    for (size_t i = 0; i < count; i++) {
      vec t = NAMED(root)(m.twice_order * value[i]);
      vec e = NAMED(decay)(t);
      /* e multiplies first: where it is 0, no power of a huge t can overflow. */
      vec et = e * t;
      value[i] = e + et + et * t * (m.value[0] + t * m.value[1]);
      slope[i] = e * m.slope[0] + et * (m.slope[1] + t * m.slope[2]);
    }
  }
}

TARGET static double NAMED(dot)(size_t n, const double *a, const double *b) {
  const vec *left = (const vec *)a;
  const vec *right = (const vec *)b;
  vec s0 = {0}, s1 = {0}, s2 = {0}, s3 = {0};
  for (size_t i = 0; i < n / LANES; i += 4) {
    s0 += left[i] * right[i];
    s1 += left[i + 1] * right[i + 1];
    s2 += left[i + 2] * right[i + 2];
    s3 += left[i + 3] * right[i + 3];
  }
  return NAMED(lane_sum)((s0 + s1) + (s2 + s3));
}

TARGET static void NAMED(gradient)(kot_mat tile, const double *point, const double *coefficients,
                                   double *slopes, double *gradient) {
  vec *pull = (vec *)slopes;
  size_t count = tile.rows / LANES;
  for (size_t i = 0; i < count; i++)
    pull[i] *= ((const vec *)coefficients)[i];
  for (size_t c = 0; c < tile.cols; c++) {
    const vec *column = (const vec *)kot_column(tile, c);
    vec s0 = {0}, s1 = {0}, s2 = {0}, s3 = {0};
    for (size_t i = 0; i < count; i += 4) {
      s0 += pull[i] * (column[i] - point[c]);
      s1 += pull[i + 1] * (column[i + 1] - point[c]);
      s2 += pull[i + 2] * (column[i + 2] - point[c]);
      s3 += pull[i + 3] * (column[i + 3] - point[c]);
    }
    gradient[c] -= NAMED(lane_sum)((s0 + s1) + (s2 + s3));
  }
}

TARGET static void NAMED(spread)(kot_mat tile, const double *centre, double coefficient,
                                 const double *values, const double *slopes, kot_mat sums) {
  size_t count = tile.rows / LANES;
  for (size_t i = 0; i < count; i++)
    ((vec *)sums.data)[i] += coefficient * ((const vec *)values)[i];
  for (size_t c = 0; c + 1 < sums.cols; c++) {
    const vec *column = (const vec *)kot_column(tile, c);
    vec *gradient = (vec *)kot_column(sums, c + 1);
    double position = centre[c];
    for (size_t i = 0; i < count; i++)
      gradient[i] += coefficient * ((const vec *)slopes)[i] * (column[i] - position);
  }
}

TARGET static void NAMED(exp)(size_t n, double *values) {
  size_t full = n / LANES * LANES;
  for (vec *v = (vec *)values; v < (vec *)(values + full); v++)
    *v = NAMED(decay)(-*v);
  vec rest = {0};
  kot_copy_vector(n - full, values + full, (double *)&rest);
  rest = NAMED(decay)(-rest);
  kot_copy_vector(n - full, (double *)&rest, values + full);
}

static const kot_tile_loops NAMED(loops) = {NAMED(distances), NAMED(profile), NAMED(dot),
                                            NAMED(gradient),  NAMED(spread),  NAMED(exp)};

#undef real
#undef whole
#undef vec
#undef mask
#undef LANES
