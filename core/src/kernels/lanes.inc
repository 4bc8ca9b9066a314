/* Arithmetic on one vector, for block_loops.inc. With BYTES 0 a vector is one number. */

#if SINGLE
typedef float real;
typedef int32_t whole;
#define FRACTION_BITS 23
#else
typedef double real;
typedef int64_t whole;
#define FRACTION_BITS 52
#endif

#if BYTES == 0
#define LANES ((size_t)1)
typedef real vec;
typedef int mask;

static inline vec NAMED(pick)(mask which, vec yes, vec no) {
  return which ? yes : no;
}

static inline vec NAMED(exponential)(vec a) {
  return (real)exp(a);
}

static inline vec NAMED(logarithm)(vec a) {
  return (real)log(a);
}
#else
#define LANES (BYTES / sizeof(real))
typedef real vec __attribute__((vector_size(BYTES), may_alias));
typedef whole mask __attribute__((vector_size(BYTES), may_alias));

TARGET static inline vec NAMED(pick)(mask which, vec yes, vec no) {
  return (vec)((which & (mask)yes) | (~which & (mask)no));
}

/* Adding this leaves the nearest integer in the low bits. */
#define ROUNDER ((real)((whole)3 << (FRACTION_BITS - 1)))

/* exp(a) for a from -80 to 0, as 2^k exp(f) with |f| <= ln(2) / 2. */
TARGET static inline vec NAMED(exponential)(vec a) {
  vec shifted = a * (real)1.4426950408889634 + ROUNDER;
  vec k = shifted - ROUNDER;
  vec f = a - k * (real)0.6931471805599453;
  vec f2 = f * f;
  vec series = ((real)(1. / 2) + f * (real)(1. / 6)) + f2 * ((real)(1. / 24) + f * (real)(1. / 120));
#if !SINGLE
  vec f4 = f2 * f2;
  series += f4 * ((1. / 720 + f * (1. / 5040)) + f2 * (1. / 40320 + f * (1. / 362880)) +
                  f4 * ((1. / 3628800 + f * (1. / 39916800)) + f2 * (1. / 479001600)));
#endif
  mask power = ((mask)shifted - (mask)((vec){0} + ROUNDER)) * ((whole)1 << FRACTION_BITS);
  return (vec)((mask)(1 + (f + f2 * series)) + power);
}

/* log(a) for a >= 1, as k ln(2) + 2 atanh((m - 1) / (m + 1)) with m within sqrt(2) of 1. */
TARGET static inline vec NAMED(logarithm)(vec a) {
  mask k = ((mask)a - (mask)((vec){0} + (real)0.7071067811865476)) >> FRACTION_BITS;
  vec m = (vec)((mask)a - (k << FRACTION_BITS));
  vec s = (m - 1) / (m + 1);
  vec series = {0};
#pragma GCC unroll 10
  for (int odd = SINGLE ? 7 : 19; odd > 0; odd -= 2)
    series = series * (s * s) + 2 / (real)odd;
  return ((vec)(k + (mask)((vec){0} + ROUNDER)) - ROUNDER) * (real)0.6931471805599453 + s * series;
}
#undef ROUNDER
#endif

TARGET static inline vec NAMED(larger)(vec a, vec b) {
  return NAMED(pick)(a > b, a, b);
}

TARGET static inline vec NAMED(spread_out)(double value) {
  return (vec){0} + (real)value;
}

/* exp(a) for a <= 0. Under exp(-40) a share is lost in rounding, and would be a slow subnormal. */
TARGET static inline vec NAMED(decayed)(vec a) {
  return NAMED(exponential)(NAMED(larger)(a, NAMED(spread_out)(-40)));
}

#undef FRACTION_BITS
