#include "kernels/convex/block.h"

#include "support/platform.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

/* A block is two vectors wide, and a product keeps KOT_UNIT_STEP rows of it in registers. */
enum { BLOCK_VECTORS = 2, WIDEST_VECTOR = 64 };
/* The steps that BFGS remembers, and the arrays of a block's size that it needs in all. */
enum { BFGS_MEMORY = 6, BFGS_ARRAYS = 2 * BFGS_MEMORY + 5 };

#if defined(__GNUC__) && !defined(KOT_NO_VECTOR_TYPES)
#define PORTABLE_BYTES 16 /* SSE2 and NEON */
#else
#define PORTABLE_BYTES 0
#endif

#define BYTES PORTABLE_BYTES
#define TARGET
#define SINGLE 1
#define NAMED(name) name##_portable_single
#include "kernels/convex/block_loops.inc"
#define SINGLE 0
#define NAMED(name) name##_portable_double
#include "kernels/convex/block_loops.inc"
#undef BYTES
#undef TARGET

#ifdef KOT_X86_SIMD
#define BYTES 32
#define TARGET __attribute__((target("avx2,fma")))
#define SINGLE 1
#define NAMED(name) name##_avx2_single
#include "kernels/convex/block_loops.inc"
#define SINGLE 0
#define NAMED(name) name##_avx2_double
#include "kernels/convex/block_loops.inc"
#undef BYTES
#undef TARGET

#define BYTES 64
#define TARGET __attribute__((target("avx512f")))
#define SINGLE 1
#define NAMED(name) name##_avx512_single
#include "kernels/convex/block_loops.inc"
#define SINGLE 0
#define NAMED(name) name##_avx512_double
#include "kernels/convex/block_loops.inc"
#undef BYTES
#undef TARGET
#endif

static kot_block_loops block_loops_for(kot_simd simd, bool single) {
#ifdef KOT_X86_SIMD
  if (simd == KOT_SIMD_AVX512)
    return single ? block_avx512_single : block_avx512_double;
  if (simd == KOT_SIMD_AVX2)
    return single ? block_avx2_single : block_avx2_double;
#endif
  (void)simd;
  return single ? block_portable_single : block_portable_double;
}

kot_code kot_new_block_work(kot_ctx *ctx, const kot_convex *f, kot_precision precision,
                            kot_block_work *work) {
  bool single = precision == KOT_SINGLE;
  size_t units = kot_round_up(f->units.cols, KOT_UNIT_STEP);
  size_t row_bytes = (size_t)BLOCK_VECTORS * WIDEST_VECTOR;
  size_t wide = kot_round_up(f->units.ld, row_bytes / sizeof(float));
  /* Rows of a block: the units and the terms, then BFGS's arrays or the moments' sums. */
  size_t rows = 2 * units + BFGS_ARRAYS * wide + units * wide * sizeof(double) / row_bytes;
  *work = (kot_block_work){.loops = block_loops_for(ctx->simd, single),
                           .units = kot_alloc(ctx, single ? units * f->units.ld : 0, sizeof(float)),
                           .scratch = kot_alloc(ctx, rows, row_bytes)};
  TRY(ctx->code);
  work->loops.load(work, f);
  return KOT_OK;
}

kot_code kot_new_moments(kot_ctx *ctx, const kot_convex *f, kot_convex_moments *moments) {
  *moments = (kot_convex_moments){kot_new_matrix(ctx, f->units.rows, f->units.cols),
                                  kot_new_vector(ctx, f->count), 0};
  return ctx->code;
}

double kot_convex_flops(const kot_convex *f) {
  return (double)(f->units.cols + 8) * (double)(f->d + 8);
}
