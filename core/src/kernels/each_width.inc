/* Builds a family of loops in one precision, for every vector width. The including file defines:
 *
 *   LOOPS                the path of the loops, which include lanes.inc and undefine nothing of this
 *   SINGLE               1 for float, 0 for double
 *   FAMILY(name, width)  a name that is unique in the core and ends in `width`
 *
 * SINGLE and FAMILY are undefined afterwards. */

#define BYTES KOT_PORTABLE_BYTES
#define TARGET
#define NAMED(name) FAMILY(name, _portable)
#include LOOPS
#undef BYTES
#undef TARGET
#undef NAMED

#ifdef KOT_X86_SIMD
#define BYTES 32
#define TARGET __attribute__((target("avx2,fma")))
#define NAMED(name) FAMILY(name, _avx2)
#include LOOPS
#undef BYTES
#undef TARGET
#undef NAMED

#define BYTES 64
#define TARGET __attribute__((target("avx512f")))
#define NAMED(name) FAMILY(name, _avx512)
#include LOOPS
#undef BYTES
#undef TARGET
#undef NAMED
#endif

#undef SINGLE
#undef FAMILY
