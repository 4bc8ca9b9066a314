/* The symmetric eigenproblem in tiles (tiles.h): reduction to tridiagonal form, LAPACK's divide and
 * conquer, and the transformation back of only those vectors that are wanted. */
#ifndef KOT_EIGEN_H
#define KOT_EIGEN_H

#include "support/blas.h"

/* Ascending values, from a's lower triangle. False if LAPACK fails or a is not finite. Until
 * kot_tiled_eigenvectors has followed, a and `work` must be left alone. Unless `all` are
 * wanted, only those of the rarer sign are sure to be found, in any order; the others keep their
 * sign. */
bool kot_tiled_eigenvalues(kot_ctx *ctx, kot_mat a, bool all, double *values,
                           const kot_eigen_work *work);
/* Writes `count` of the vectors, from index `first`, to those columns of a. Spoils the others. */
void kot_tiled_eigenvectors(kot_ctx *ctx, kot_mat a, size_t first, size_t count,
                            const kot_eigen_work *work);

#endif
