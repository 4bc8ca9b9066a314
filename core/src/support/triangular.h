/* Products that skip the zeros of triangular factors. BLAS has nothing for two triangles, or for
 * half of a result, though either cuts the flops of a square product to between 1/2 and 1/6.
 *
 * A "stair" is an r x n matrix, r <= n, whose last r columns are lower triangular. Its zeros must
 * be stored. */
#ifndef KOT_TRIANGULAR_H
#define KOT_TRIANGULAR_H

#include "support/blas.h"

typedef struct {
  kot_mat m;
  kot_op op;
  bool stair; /* of m, before op */
} kot_factor;

static inline kot_factor kot_dense(kot_mat m, kot_op op) {
  return (kot_factor){m, op, false};
}

static inline kot_factor kot_stair(kot_mat m, kot_op op) {
  return (kot_factor){m, op, true};
}

static inline kot_mat kot_stair_triangle(kot_mat stair) {
  return kot_block(stair, 0, stair.cols - stair.rows, stair.rows, stair.rows);
}

/* KOT_LOWER asks only for the stair-shaped part of the result, and leaves the rest undefined. With
 * KOT_WHOLE, a product of two plain stairs costs the same but for clearing its zeros. */
typedef enum { KOT_WHOLE, KOT_LOWER } kot_part;

/* c = a b */
void kot_product(kot_factor a, kot_factor b, kot_part part, kot_mat c);
/* c += a b */
void kot_add_product(kot_factor a, kot_factor b, kot_part part, kot_mat c);
/* out[k] = <column k of stair, column k of m>, which reads only the stair-shaped part of m. */
void kot_stair_dots(kot_mat stair, kot_mat m, double *out);
/* stair = l^-1 stair */
void kot_stair_solve(kot_mat l, kot_mat stair);

#endif
