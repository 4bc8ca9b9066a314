/* Householder's reduction of a symmetric matrix to tridiagonal form, in tiles (tiles.h). */
#ifndef KOT_TRIDIAGONAL_H
#define KOT_TRIDIAGONAL_H

#include "support/blas.h"

/* Leaves what kot_tridiagonalise does, but for the entries just under a's diagonal. `scratch` holds
 * 128 doubles for each row. */
void kot_tiled_tridiagonalise(kot_ctx *ctx, kot_mat a, kot_tridiagonal out, double *scratch);

#endif
