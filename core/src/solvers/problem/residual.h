/* The paper's residual map, whose zeros w = (gamma, X) are the solutions:
 *
 *   R(w) = (H gamma - c - Phi(X),  X - proj(X - scale S)),   S = Phi*(gamma) + lambda1 I
 *
 * The paper has scale = 1. Every positive scale gives the same zeros. */
#ifndef KOT_RESIDUAL_H
#define KOT_RESIDUAL_H

#include "solvers/problem/cone.h"
#include "solvers/problem/problem.h"

/* A vector of n and a symmetric r x r matrix, held in both triangles. */
typedef struct {
  double *gamma;
  kot_mat x;
} kot_pair;

/* R at the last point it was evaluated at. The context owns the memory. */
typedef struct {
  kot_ctx *ctx;
  const kot_problem *problem;
  double scale;
  kot_pair value;
  kot_spectrum spectrum; /* of Z = X - scale S */
  kot_mat scratch;       /* r x n, free between calls */
} kot_residual;

/* Check ctx->code afterwards. */
kot_pair kot_new_pair(kot_ctx *ctx, const kot_problem *problem);
/* The paper's |gamma|_2 + |X|_F, for gamma of length n. */
double kot_pair_norm(size_t n, kot_pair w);
/* to += factor * from */
void kot_pair_add(size_t n, double factor, kot_pair from, kot_pair to);
void kot_pair_copy(size_t n, kot_pair from, kot_pair to);

/* At most 5 n^2 doubles. Sets the scale to 1. */
kot_code kot_residual_open(kot_ctx *ctx, const kot_problem *problem, kot_residual *residual);
/* Evaluates R(w) and returns its norm; infinite if w is not finite. */
double kot_residual_at(kot_residual *residual, kot_pair w);
/* The same for less, where no Jacobian will follow: the spectrum lacks the commoner sign's vectors.
 */
double kot_residual_norm(kot_residual *residual, kot_pair w);
/* Only the first block, H gamma - c - Phi(X), in value.gamma. */
void kot_stationarity(kot_residual *residual, kot_pair w);

#endif
