/* Each BLAS and LAPACK routine the core uses, wrapped once. Sizes come from the views.
 *
 * Symmetric arguments are read from, and symmetric results written to, the lower triangle.
 * Triangular arguments are lower triangular. */
#ifndef KOT_BLAS_H
#define KOT_BLAS_H

#include "support/context.h"

typedef enum { KOT_PLAIN, KOT_TRANSPOSED } kot_op;
typedef enum { KOT_LEFT, KOT_RIGHT } kot_hand;

/* c = alpha op(a) op(b) + beta c */
void kot_gemm(double alpha, kot_mat a, kot_op op_a, kot_mat b, kot_op op_b, double beta, kot_mat c);
/* c = alpha op(a) op(a)' + beta c */
void kot_syrk(double alpha, kot_mat a, kot_op op, double beta, kot_mat c);
/* b = op(l) b on the left, or b op(l) on the right */
void kot_trmm(kot_hand hand, kot_mat l, kot_op op, kot_mat b);
/* b = op(l)^-1 b on the left, or b op(l)^-1 on the right */
void kot_trsm(kot_hand hand, kot_mat l, kot_op op, kot_mat b);
/* y = alpha op(a) x + beta y */
void kot_gemv(double alpha, kot_mat a, kot_op op, const double *x, double beta, double *y);
/* y = alpha a x + beta y */
void kot_symv(double alpha, kot_mat a, const double *x, double beta, double *y);
/* x = op(l)^-1 x */
void kot_trsv(kot_mat l, kot_op op, double *x);

/* a = l l', with l over a's lower triangle. False, with a spoilt, if a is not positive definite. */
bool kot_cholesky(kot_mat a);
/* x = (l l')^-1 x */
void kot_cholesky_solve(kot_mat l, double *x);

/* Workspace for symmetric eigenproblems up to the size it was made for. The context owns it. */
typedef struct {
  double *work;
  void *integers;
  size_t work_size, integer_size;
} kot_eigen_work;

/* About 2 n^2 doubles. */
kot_code kot_eigen_prepare(kot_ctx *ctx, size_t n, kot_eigen_work *work);
/* Ascending values, with their vectors over a. False if LAPACK fails or a is not finite. */
bool kot_eigen(kot_mat a, double *values, const kot_eigen_work *work);
/* The same with its own workspace, and failure as an error. */
kot_code kot_eigen_once(kot_ctx *ctx, kot_mat a, double *values);
/* Ascending eigenvalues over `diagonal`; spoils the n - 1 entries of `off_diagonal`. */
bool kot_tridiagonal_values(size_t n, double *diagonal, double *off_diagonal);
/* A tridiagonal matrix, with the factors of the reflectors that led to it. */
typedef struct {
  double *diagonal, *off_diagonal, *tau;
} kot_tridiagonal;

/* a = Q T Q', with Q's reflectors left under a's first subdiagonal. */
void kot_tridiagonalise(kot_mat a, kot_tridiagonal out, double *work, size_t work_size);
/* As kot_tridiagonal_values, with the vectors. `work` has at least n^2 + 4 n + 1 doubles. */
bool kot_tridiagonal_eigen(double *diagonal, double *off_diagonal, kot_mat vectors,
                           const kot_eigen_work *work);
/* Only the eigenpairs from the one of rank `first`, as many as `vectors` has columns, in no
 * particular order. `values` needs room for all. */
bool kot_some_tridiagonal_eigen(const double *diagonal, const double *off_diagonal, size_t first,
                                double *values, kot_mat vectors, const kot_eigen_work *work);
/* Returns the tau for which I - tau v v' maps x on the first axis. x[0] becomes the image, and the
 * rest of x the rest of v, whose first entry is 1. */
double kot_householder(size_t n, double *x);
/* The upper triangle of t, such that the product of v's reflectors is I - v t v'. */
void kot_block_reflector(kot_mat v, const double *tau, kot_mat t);
/* LAPACK's iterative routines may loop or call xerbla, which ends the process, on NaN or Inf. */
bool kot_lower_is_finite(kot_mat a);

/* a = u diag(values) vt, with as many values as the shorter side of a, which is spoilt. They
 * descend. */
kot_code kot_svd(kot_ctx *ctx, kot_mat a, kot_mat u, double *values, kot_mat vt);
/* The same for an upper bidiagonal matrix. The values replace `diagonal`, and `above` is spoilt. */
kot_code kot_bidiagonal_svd(kot_ctx *ctx, double *diagonal, double *above, kot_mat u, kot_mat vt);

#endif
