/* The positive semidefinite cone, through the spectral decomposition Z = P diag(sigma) P'. */
#ifndef KOT_CONE_H
#define KOT_CONE_H

#include "support/blas.h"

/* The context owns the memory. */
typedef struct {
  kot_ctx *ctx;
  kot_mat vectors; /* Z before kot_decompose, P after */
  double *values;  /* ascending */
  size_t positive; /* how many values are: the paper's |alpha| */
  kot_eigen_work work;
} kot_spectrum;

/* The eigenvalues sigma <= 0, or those > 0. */
typedef enum { KOT_NEGATIVE, KOT_POSITIVE } kot_sign;

/* The eigenpairs of one sign: `count` of them, from index `first`. */
typedef struct {
  size_t first, count;
} kot_span;

/* About 3 r^2 doubles. */
kot_code kot_spectrum_open(kot_ctx *ctx, size_t r, kot_spectrum *spectrum);
/* One of two matrices, of at most r^2 entries each, that are free between decompositions. */
kot_mat kot_spare(const kot_spectrum *spectrum, size_t which, size_t rows, size_t cols);
/* Reads Z's lower triangle. False if it is not finite. */
bool kot_decompose(kot_spectrum *spectrum);
/* The same, but only the eigenvalues and vectors of the rarer sign are sure to be computed. */
bool kot_decompose_partly(kot_spectrum *spectrum);
kot_span kot_signed_span(const kot_spectrum *spectrum, kot_sign sign);
/* The sign that fewer eigenvalues have. */
kot_sign kot_rarer_sign(const kot_spectrum *spectrum);
/* out = alpha P diag(|sigma|) P' + beta out over the eigenpairs of one sign, in both triangles.
 * With KOT_POSITIVE that matrix is the projection of Z on the cone. scratch is r x r or wider. */
void kot_spectral_part(double alpha, const kot_spectrum *spectrum, kot_sign sign, kot_mat scratch,
                       double beta, kot_mat out);
/* Replaces z by its projection on the cone, using `spectrum` as workspace. */
bool kot_project(kot_spectrum *spectrum, kot_mat scratch, kot_mat z);

#endif
