/* The n x n system that a Newton step on the residual map reduces to:
 *
 *   (H + ridge I + scale Phi T Phi*) d gamma = a
 *
 * Everything goes through B = P' Phi, so that a product costs 4 k r n flops when the rarer sign has
 * k eigenvalues, and no r x r matrix is formed. */
#ifndef KOT_SCHUR_H
#define KOT_SCHUR_H

#include "solvers/linear/jacobian.h"
#include "solvers/problem/residual.h"

/* The context owns the memory. */
typedef struct {
  kot_residual *residual; /* gives the problem, the scale, the spectrum and scratch */
  kot_weights weights;
  double ridge;
  kot_sign form;
  kot_mat rotated; /* B */
  kot_mat squares; /* K o K = Phi Phi*, for the complement form */
  kot_mat factor;  /* of the preconditioner; empty without one */
  kot_mat panels;
  kot_mat vectors; /* conjugate gradients' */
} kot_schur;

/* Conjugate gradients stop once |residual| <= min(absolute, relative |d gamma|). */
typedef struct {
  double absolute, relative;
  int max_iter;
} kot_cg_rule;

/* 2 n^2 doubles, and one n^2 more with a preconditioner. */
kot_code kot_schur_open(kot_ctx *ctx, kot_residual *residual, bool preconditioned,
                        kot_schur *schur);
/* Takes the operator from the residual's current spectrum. With a preconditioner,
 * kot_schur_precondition must follow. */
void kot_schur_prepare(kot_schur *schur, kot_weights weights, double ridge, kot_sign form);
void kot_schur_apply(const kot_schur *schur, const double *in, double *out);
/* Factors a matrix within a modest factor of this one, and the nearer the smaller mu is. *factored
 * is false if the matrix is not finite. */
kot_code kot_schur_precondition(kot_ctx *ctx, kot_schur *schur, bool *factored);
/* Replaces a by d gamma. */
kot_code kot_schur_solve(kot_ctx *ctx, const kot_schur *schur, kot_cg_rule rule, double *a);

#endif
