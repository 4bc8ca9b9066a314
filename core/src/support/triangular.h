/* Products that skip the zeros of triangular factors. BLAS has nothing for two triangles, or for
 * half of a result, though either cuts the flops of a square product to between 1/2 and 1/6.
 * They run in register_product.h's loops where the processor allows, and otherwise as blocks in
 * BLAS.
 *
 * A "stair" is a lower trapezoidal matrix: r x n, r <= n, with its last r columns lower triangular.
 * Its zeros must be stored. tiles.h says what `ctx` does. */
#ifndef KOT_TRIANGULAR_H
#define KOT_TRIANGULAR_H

#include "support/blas.h"
#include "support/tiles.h"

/* Products waste no registers on multiples of this many rows. */
enum { KOT_BLOCK_ROWS = 24 };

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

/* c = alpha a b + beta c, and with beta = 0 c is not read. KOT_LOWER asks only for the stair-shaped
 * part of c, and leaves the rest undefined. With KOT_WHOLE, a product of two plain stairs costs the
 * same but for clearing its zeros. */
void kot_tiled_update(kot_ctx *ctx, double alpha, kot_factor a, kot_factor b, kot_part part,
                      double beta, kot_mat c);
/* c = a b */
void kot_tiled_product(kot_ctx *ctx, kot_factor a, kot_factor b, kot_part part, kot_mat c);
/* As kot_tiled_update, for a task that is itself a tile. */
void kot_update_in_tile(kot_simd simd, double alpha, kot_factor a, kot_factor b, kot_part part,
                        double beta, kot_mat c);
/* As in blas.h, but that the second leaves c's upper triangle undefined. */
void kot_tiled_gemm(kot_ctx *ctx, double alpha, kot_mat a, kot_op op_a, kot_mat b, kot_op op_b,
                    double beta, kot_mat c);
void kot_tiled_syrk(kot_ctx *ctx, double alpha, kot_mat a, kot_op op, double beta, kot_mat c);
/* The lower triangle of x = t' x t, for a square stair t and x in both triangles. */
void kot_congruence(kot_ctx *ctx, kot_mat t, kot_mat scratch, kot_mat x);
/* out[k] = <column k of stair, column k of m>, which reads only the stair-shaped part of m. */
void kot_stair_dots(kot_mat stair, kot_mat m, double *out);

/* Solves with the lower triangle of l. b = op(l)^-1 b on the left, or b op(l)^-1 on the right. A b
 * that is a stair, with op = KOT_PLAIN, stays one; on the right it must be square. */
void kot_tiled_solve(kot_ctx *ctx, kot_hand hand, kot_mat l, kot_op op, kot_factor b);
/* b = c^-1, for the lower triangle of c. b must have zeros above its diagonal. */
void kot_invert_triangle(kot_ctx *ctx, kot_mat c, kot_mat b);
/* b = b l'^-1, for a task that is itself a tile. */
void kot_solve_in_tile(kot_simd simd, kot_mat l, kot_mat b);

#endif
