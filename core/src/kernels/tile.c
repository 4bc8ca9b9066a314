#include "kernels/tile.h"

#include "kernels/lanes.h"

/* exp(-80) is far below rounding error beside k(0) = 1. Returning 0 from there on keeps subnormal
 * numbers, which are slow, out of the kernel matrices. */
#define NEGLIGIBLE_EXPONENT 80.0

/* With t = sqrt(twice_order) r:  k = (1 + t + value[0] t^2 + value[1] t^3) exp(-t), and
 * k'(r) / r = (slope[0] + slope[1] t + slope[2] t^2) exp(-t). */
typedef struct {
  double twice_order, value[2], slope[3];
} matern_form;

static const matern_form MATERN_FORMS[] = {{3, {0, 0}, {-3, 0, 0}},
                                           {5, {1. / 3, 0}, {-5. / 3, -5. / 3, 0}},
                                           {7, {2. / 5, 1. / 15}, {-7. / 5, -7. / 5, -7. / 15}}};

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
