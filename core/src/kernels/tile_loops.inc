/* The loops of tile.h for one vector width. The including file defines LANES, NAMED(name), TARGET
 * (a function attribute) and, when LANES > 1, VECTOR_SQRT. */

#define vec NAMED(vec)
#define bits NAMED(bits)

#if LANES == 1
typedef double vec;
#define VECTOR_SQRT sqrt

static inline vec NAMED(decay)(vec a) {
  return a < NEGLIGIBLE_EXPONENT ? exp(-a) : 0;
}

static inline double NAMED(total)(vec v) {
  return v;
}
#else
typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));

/* exp(-a) for a >= 0, as 2^k exp(f) with |f| <= ln(2) / 2, where Taylor's series to degree 12 is
 * within an ulp or so. Estrin's grouping keeps the chain of dependent operations short. */
TARGET static inline vec NAMED(decay)(vec a) {
  const double rounder = 0x1.8p52; /* adding it leaves the nearest integer in the low bits */
  vec shifted = rounder - a * 1.4426950408889634;
  vec k = shifted - rounder;
  vec f = (-a - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33; /* ln 2, in two parts */
  vec f2 = f * f;
  vec f4 = f2 * f2;
  vec low = (1. / 2 + f * (1. / 6)) + f2 * (1. / 24 + f * (1. / 120));
  vec middle = (1. / 720 + f * (1. / 5040)) + f2 * (1. / 40320 + f * (1. / 362880));
  vec high = (1. / 3628800 + f * (1. / 39916800)) + f2 * (1. / 479001600);
  vec series = 1 + (f + f2 * (low + f4 * (middle + f4 * high)));
  return (vec)(((bits)series + ((bits)shifted << 52)) & (bits)(a < NEGLIGIBLE_EXPONENT));
}

TARGET static inline double NAMED(total)(vec v) {
  double total = 0;
  for (int lane = 0; lane < LANES; lane++)
    total += v[lane];
  return total;
}
#endif

TARGET static void NAMED(distances)(kot_mat tile, const double *point, vec *out) {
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
  NAMED(distances)(tile, point, value);
  if (profile == KOT_PROFILE_GAUSSIAN) {
    for (size_t i = 0; i < count; i++) {
      vec k = NAMED(decay)(0.5 * value[i]);
      value[i] = k;
      slope[i] = -k;
    }
  } else if (profile == KOT_PROFILE_DISTANCE) {
    for (size_t i = 0; i < count; i++)
      value[i] = VECTOR_SQRT(value[i]);
  } else {
    const matern_form m = MATERN_FORMS[profile - KOT_PROFILE_MATERN32];
    for (size_t i = 0; i < count; i++) {
      vec t = VECTOR_SQRT(m.twice_order * value[i]);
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
  return NAMED(total)((s0 + s1) + (s2 + s3));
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
    gradient[c] -= NAMED(total)((s0 + s1) + (s2 + s3));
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
  size_t whole = n / LANES * LANES;
  for (vec *v = (vec *)values; v < (vec *)(values + whole); v++)
    *v = NAMED(decay)(-*v);
  vec rest = {0};
  kot_copy_vector(n - whole, values + whole, (double *)&rest);
  rest = NAMED(decay)(-rest);
  kot_copy_vector(n - whole, (double *)&rest, values + whole);
}

static const kot_tile_loops NAMED(loops) = {NAMED(profile), NAMED(dot), NAMED(gradient),
                                            NAMED(spread), NAMED(exp)};

#undef vec
#undef bits
#undef LANES
#undef NAMED
#undef TARGET
#undef VECTOR_SQRT
