/* Decompositions that can be cancelled. One call of LAPACK on thousands of columns takes many
 * seconds, so these run its steps in panels and tiles (tiles.h), and poll between them. Only its
 * divide and conquer stays whole. Small matrices go to LAPACK as they are. */
#ifndef KOT_DECOMPOSE_H
#define KOT_DECOMPOSE_H

#include "support/context.h"

/* Ascending values from a's lower triangle, with their vectors over a. */
kot_code kot_tiled_eigen(kot_ctx *ctx, kot_mat a, double *values);
/* a = u diag(values) v', for an `a` at least as tall as it is wide, which is spoilt. The values
 * descend. u has the shape of a; v is not computed. */
kot_code kot_left_singular_vectors(kot_ctx *ctx, kot_mat a, kot_mat u, double *values);
/* Replaces *m by what kot_orthonormalise returns. */
kot_code kot_orthonormal_basis(kot_ctx *ctx, kot_mat *m);

#endif
