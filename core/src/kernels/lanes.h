/* The vector widths that inner loops are built for. A family of loops is written once, on the
 * arithmetic of lanes.inc, and each_width.inc builds it. */
#ifndef KOT_LANES_H
#define KOT_LANES_H

#include "support/platform.h"

#include <math.h>
#include <stdint.h>

#if !defined(__GNUC__) || defined(KOT_NO_VECTOR_TYPES)
#define KOT_PORTABLE_BYTES 0
#else
#define KOT_PORTABLE_BYTES 16 /* SSE2 and NEON */
#endif

#ifdef __GNUC__
#define KOT_PREFETCH(address) __builtin_prefetch(address)
#else
#define KOT_PREFETCH(address) ((void)(address))
#endif

/* For a loop that is to be built anew for each constant argument. */
#ifdef __GNUC__
#define KOT_INLINED inline __attribute__((always_inline))
#else
#define KOT_INLINED inline
#endif

#if defined(KOT_X86_SIMD)
#include <immintrin.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

/* The value of `name` at a kot_simd, in a family that each_width.inc built. */
#ifdef KOT_X86_SIMD
#define KOT_AT_WIDTH(simd, name)                                                                   \
  ((simd) == KOT_SIMD_AVX512 ? name##_avx512                                                       \
   : (simd) == KOT_SIMD_AVX2 ? name##_avx2                                                         \
                             : name##_portable)
#else
#define KOT_AT_WIDTH(simd, name) ((void)(simd), name##_portable)
#endif

#endif
