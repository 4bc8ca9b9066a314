#include "kernels/tile.h"

#include "kernels/lanes.h"
#include "kernels/matern.h"

/* exp(-80) is far below rounding error beside k(0) = 1. Returning 0 from there on keeps subnormal
 * numbers, which are slow, out of the kernel matrices. */
#define NEGLIGIBLE_EXPONENT 80.0

#define LOOPS "kernels/tile_loops.inc"
#define SINGLE 0
#define FAMILY(name, width) tile_##name##width
#include "kernels/each_width.inc"
#undef LOOPS

kot_tile_loops kot_tile_loops_for(kot_simd simd) {
  return KOT_AT_WIDTH(simd, tile_loops);
}

double kot_exp_from_top(kot_tile_loops loops, size_t n, double *values) {
  double top = values[0];
  for (size_t i = 1; i < n; i++)
    top = values[i] > top ? values[i] : top;
  for (size_t i = 0; i < n; i++)
    values[i] -= top;
  loops.exp(n, values);
  return top;
}
