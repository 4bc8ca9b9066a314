/* Arithmetic on one vector of BYTES bytes; with BYTES 0 a vector is one number. The including file
 * defines SINGLE, BYTES, TARGET (a function attribute) and NAMED(name), as each_width.inc does, and
 * at its end undefines real, whole, vec, mask and LANES. */
#include "kernels/lanes.h"

#define real NAMED(real)
#define whole NAMED(whole)
#define vec NAMED(vec)
#define mask NAMED(mask)

#if SINGLE
typedef float real;
typedef int32_t whole;
typedef uint32_t NAMED(word);
#define FRACTION_BITS 23
#define BY_PRECISION(in_single, in_double) in_single
#else
typedef double real;
typedef int64_t whole;
typedef uint64_t NAMED(word);
#define FRACTION_BITS 52
#define BY_PRECISION(in_single, in_double) in_double
#endif

#if BYTES == 0
#define LANES ((size_t)1)
typedef real vec;
typedef real NAMED(unaligned);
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
typedef real NAMED(unaligned) __attribute__((vector_size(BYTES), may_alias, aligned(sizeof(real))));
typedef whole mask __attribute__((vector_size(BYTES), may_alias));
typedef NAMED(word) NAMED(bits) __attribute__((vector_size(BYTES)));

TARGET static inline vec NAMED(pick)(mask which, vec yes, vec no) {
  return (vec)((which & (mask)yes) | (~which & (mask)no));
}

/* Adding this leaves the nearest integer in the low bits. */
#define ROUNDER ((real)((whole)3 << (FRACTION_BITS - 1)))

/* `rest` times 2 to the integer that `shifted` holds. */
TARGET static inline vec NAMED(times_power)(vec rest, vec shifted) {
  return (vec)((NAMED(bits))rest + ((NAMED(bits))shifted << FRACTION_BITS));
}

/* exp(a) where that is a normal number, as 2^k times a number within sqrt(2) of 1. In single that is
 * the best quartic, which is within 3e-6. In double it is Taylor's series, within a few ulps, and
 * Estrin's grouping keeps the chain of dependent operations short. */
TARGET static inline vec NAMED(exponential)(vec a) {
  vec shifted = a * (real)1.4426950408889634 + ROUNDER;
  vec k = shifted - ROUNDER;
#if SINGLE
  vec f = a * 1.44269504f - k;
  vec rest = 1 + f * (0.69312419f + f * (0.24024099f + f * (0.05590646f + f * 0.00958286f)));
#else
  vec f = (a - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33; /* ln 2, in parts */
  vec f2 = f * f;
  vec f4 = f2 * f2;
  vec series = (1. / 2 + f * (1. / 6)) + f2 * (1. / 24 + f * (1. / 120));
  series += f4 * ((1. / 720 + f * (1. / 5040)) + f2 * (1. / 40320 + f * (1. / 362880)) +
                  f4 * ((1. / 3628800 + f * (1. / 39916800)) + f2 * (1. / 479001600)));
  vec rest = 1 + (f + f2 * series);
#endif
  return NAMED(times_power)(rest, shifted);
}

#if SINGLE
/* The same by the best quadratic, which is within 2e-3. */
TARGET static inline vec NAMED(rough_exponential)(vec a) {
  vec shifted = a * 1.44269504f + ROUNDER;
  vec f = a * 1.44269504f - (shifted - ROUNDER);
  vec rest = 1.000443f + f * (0.703448f + f * 0.238429f);
  return NAMED(times_power)(rest, shifted);
}
#endif

/* log(a) for a positive normal number, as k ln(2) + 2 atanh((m - 1) / (m + 1)) with m within sqrt(2) of 1. */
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

/* What C's operators cannot say of a vector. A test defines PLAIN_LANES to run a width that its
 * processor lacks. */
#if BYTES == 0 || defined(PLAIN_LANES)
#elif BYTES == 64
#define NATIVE_MAX BY_PRECISION(_mm512_max_ps, _mm512_max_pd)
#define NATIVE_ROOT BY_PRECISION(_mm512_sqrt_ps, _mm512_sqrt_pd)
#define NATIVE_ANY_ABOVE(a, b) BY_PRECISION(_mm512_cmp_ps_mask, _mm512_cmp_pd_mask)(a, b, _CMP_GT_OQ)
#elif BYTES == 32
#define NATIVE_MAX BY_PRECISION(_mm256_max_ps, _mm256_max_pd)
#define NATIVE_ROOT BY_PRECISION(_mm256_sqrt_ps, _mm256_sqrt_pd)
#define NATIVE_ANY_ABOVE(a, b) _mm256_movemask_ps((__m256)((a) > (b)))
#elif defined(__SSE2__)
#define NATIVE_MAX BY_PRECISION(_mm_max_ps, _mm_max_pd)
#define NATIVE_ROOT BY_PRECISION(_mm_sqrt_ps, _mm_sqrt_pd)
#define NATIVE_ANY_ABOVE(a, b) _mm_movemask_ps((__m128)((a) > (b)))
#elif defined(__aarch64__)
#define NATIVE_MAX BY_PRECISION(vmaxnmq_f32, vmaxnmq_f64)
#define NATIVE_ROOT BY_PRECISION(vsqrtq_f32, vsqrtq_f64)
#define NATIVE_ANY_ABOVE(a, b) vmaxvq_u32((uint32x4_t)((a) > (b)))
#endif

typedef union {
  vec all;
  real at[LANES];
} NAMED(lanes);

/* b, where a is NaN. */
TARGET static inline vec NAMED(larger)(vec a, vec b) {
#ifdef NATIVE_MAX
  return NATIVE_MAX(a, b);
#else
  return NAMED(pick)(a > b, a, b);
#endif
}

TARGET static inline vec NAMED(root)(vec a) {
#ifdef NATIVE_ROOT
  return NATIVE_ROOT(a);
#else
  NAMED(lanes) roots = {a};
  for (size_t lane = 0; lane < LANES; lane++)
    roots.at[lane] = (real)sqrt(roots.at[lane]);
  return roots.all;
#endif
}

TARGET static inline bool NAMED(any_above)(vec a, vec b) {
#ifdef NATIVE_ANY_ABOVE
  return NATIVE_ANY_ABOVE(a, b) != 0;
#else
  NAMED(lanes) left = {a}, right = {b};
  bool any = false;
  for (size_t lane = 0; lane < LANES; lane++)
    any |= left.at[lane] > right.at[lane];
  return any;
#endif
}

/* Subtracting zero, unlike adding it, costs no instruction. */
TARGET static inline vec NAMED(spread_out)(double value) {
  return (real)value - (vec){0};
}

TARGET static inline real NAMED(lane_sum)(vec a) {
  NAMED(lanes) sums = {a};
#pragma GCC unroll 4
  for (size_t half = LANES / 2; half > 0; half /= 2)
#pragma GCC unroll 8
    for (size_t lane = 0; lane < half; lane++)
      sums.at[lane] += sums.at[lane + half];
  return sums.at[0];
}

TARGET static inline real NAMED(lane_max)(vec a) {
  NAMED(lanes) tops = {a};
  real top = tops.at[0];
  for (size_t lane = 1; lane < LANES; lane++)
    top = tops.at[lane] > top ? tops.at[lane] : top;
  return top;
}

/* exp(a) for a <= 0. Under exp(-40) a share is lost in rounding, and would be a slow subnormal. */
TARGET static inline vec NAMED(decayed)(vec a) {
  return NAMED(exponential)(NAMED(larger)(a, NAMED(spread_out)(-40)));
}

/* exp(a) above `least`, and otherwise exactly 0. */
TARGET static inline vec NAMED(exponential_above)(vec a, vec least) {
  return NAMED(pick)(a > least, NAMED(exponential)(a), (vec){0});
}

TARGET static inline vec NAMED(rough_exponential_above)(vec a, vec least) {
#if SINGLE && BYTES > 0
  return NAMED(pick)(a > least, NAMED(rough_exponential)(a), (vec){0});
#else
  return NAMED(exponential_above)(a, least);
#endif
}

#undef FRACTION_BITS
#undef BY_PRECISION
#undef NATIVE_MAX
#undef NATIVE_ROOT
#undef NATIVE_ANY_ABOVE
