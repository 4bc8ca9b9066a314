#include "kernels/convex/block.h"

#include "kernels/lanes.h"

#include <string.h>

enum { BLOCK_VECTORS = KOT_WIDEST_BLOCK / KOT_WIDEST_LANES };
/* BFGS remembers the least number of steps, and one more for every so many units up to the most. */
enum { LEAST_BFGS_MEMORY = 6, UNITS_PER_MEMORY = 96, BFGS_MEMORY = 32 };

/* A stretch's units are evaluated, then summed while they are still in the nearest cache. */
enum { STRETCH_UNITS = 144 };

/* Each jump near a point is a steep direction for BFGS to learn, and a larger function has more of
 * them. So it remembers as many steps as cost a few percent of an evaluation. */
static size_t bfgs_memory(const kot_convex *f) {
  return kot_min(LEAST_BFGS_MEMORY + f->units.cols / UNITS_PER_MEMORY, BFGS_MEMORY);
}

/* The rows of a block that it needs in all. */
static size_t bfgs_rows(const kot_convex *f) {
  return (2 * bfgs_memory(f) + 5) * f->units.ld;
}

static void mark_stretches(const kot_convex *f, kot_stretch *stretches) {
  *stretches = (kot_stretch){0, 0};
  for (size_t t = 0, end = 0; t < f->count; t++) {
    end += f->terms[t].size;
    if (end >= stretches->unit + STRETCH_UNITS || t + 1 == f->count)
      *++stretches = (kot_stretch){t + 1, end};
  }
}

#define LOOPS "kernels/convex/block_loops.inc"
#define SINGLE 1
#define FAMILY(name, width) name##_single##width
#include "kernels/each_width.inc"
#define SINGLE 0
#define FAMILY(name, width) name##_double##width
#include "kernels/each_width.inc"
#undef LOOPS

kot_code kot_new_block_work(kot_ctx *ctx, const kot_convex *f, kot_precision precision,
                            kot_block_work *work) {
  bool single = precision == KOT_SINGLE;
  size_t units = kot_padded_units(f);
  /* Rows of a block: the units and the terms, BFGS's arrays, and the first two again. */
  size_t rows = 4 * units + bfgs_rows(f);
  size_t width = ctx->simd == KOT_SIMD_AVX512 ? KOT_WIDEST_BLOCK : KOT_WIDEST_BLOCK / 2;
  *work = (kot_block_work){.loops = single ? KOT_AT_WIDTH(ctx->simd, block_single)
                                           : KOT_AT_WIDTH(ctx->simd, block_double),
                           .units = kot_alloc(ctx, single ? units * f->units.ld : 0, sizeof(float)),
                           .scratch = kot_alloc(ctx, rows, width * sizeof(float)),
                           .stretches = kot_alloc(ctx, units + 2, sizeof(kot_stretch))};
  TRY(ctx->code);
  work->loops.load(work, f);
  return KOT_OK;
}

double kot_convex_flops(const kot_convex *f) {
  return (double)(f->units.cols + 8) * (double)(f->d + 8);
}
