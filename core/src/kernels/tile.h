/* The inner loops of every kernel computation: one point against a tile of centres. */
#ifndef KOT_TILE_H
#define KOT_TILE_H

#include "kernels/kernel.h"

/* Tiles have a multiple of this many rows: four of the widest vectors. */
enum { KOT_TILE_STEP = 32 };

/* Points are in units of the bandwidth. Arrays have tile.rows entries. */
typedef struct {
  /* out[i] = |point - centre i|^2 */
  void (*distances)(kot_mat tile, const double *point, double *out);
  /* values[i] = k(point, centre i), and slopes[i] = k'(r) / r at their distance r. */
  void (*profile)(kot_profile profile, kot_mat tile, const double *point, double *values,
                  double *slopes);
  double (*dot)(size_t n, const double *a, const double *b);
  /* gradient += sum_i coefficients[i] slopes[i] (point - centre i). Spoils slopes. */
  void (*gradient)(kot_mat tile, const double *point, const double *coefficients, double *slopes,
                   double *gradient);
  /* For a tile of points and one centre, after `profile`: adds the centre's share to each point's
   * value, in column 0 of `sums`, and to its gradient, in any further columns. */
  void (*spread)(kot_mat tile, const double *centre, double coefficient, const double *values,
                 const double *slopes, kot_mat sums);
  /* values = exp(values), for any n values that are at most 0. Under exp(-80) it gives 0. */
  void (*exp)(size_t n, double *values);
} kot_tile_loops;

kot_tile_loops kot_tile_loops_for(kot_simd simd);
/* values = exp(values - top), for n >= 1 values of which `top` is the greatest. Returns `top`. */
double kot_exp_from_top(kot_tile_loops loops, size_t n, double *values);

#endif
