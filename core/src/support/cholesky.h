/* Cholesky factorisations in tiles (tiles.h). Each reads and writes only the lower triangle. */
#ifndef KOT_CHOLESKY_H
#define KOT_CHOLESKY_H

#include "support/context.h"

/* a = l l'. False, with a spoilt, if a is not positive definite. */
bool kot_tiled_cholesky(kot_ctx *ctx, kot_mat a);
/* a = root' root for a lower triangular root, whose zeros are written too. On entry `reversed`
 * holds a with its rows and columns in reverse order. All of it is spoilt. */
bool kot_reversed_cholesky(kot_ctx *ctx, kot_mat reversed, kot_mat root);
/* a(order, order) = l l', stopping at pivots under `tolerance`. The first *rank columns of a's
 * lower triangle hold l, and the rest of a is spoilt. `ctx` must not be NULL. */
kot_code kot_tiled_pivoted_cholesky(kot_ctx *ctx, kot_mat a, double tolerance, size_t *order,
                                    size_t *rank);

#endif
