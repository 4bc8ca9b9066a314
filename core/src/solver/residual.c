#include "solver/residual.h"

#include <math.h>

kot_pair kot_new_pair(kot_ctx *ctx, const kot_problem *problem) {
  double *gamma = kot_new_vector(ctx, problem->phi.cols);
  return (kot_pair){gamma, kot_new_matrix(ctx, problem->phi.rows, problem->phi.rows)};
}

double kot_pair_norm(size_t n, kot_pair w) {
  return kot_norm(n, w.gamma) + sqrt(kot_inner(w.x, w.x));
}

kot_code kot_residual_open(kot_ctx *ctx, const kot_problem *problem, kot_residual *residual) {
  residual->problem = problem;
  residual->value = kot_new_pair(ctx, problem);
  residual->scratch = kot_new_matrix(ctx, problem->phi.rows, problem->phi.cols);
  return kot_spectrum_open(ctx, problem->phi.rows, &residual->spectrum);
}

/* H gamma - c - Phi(X) */
static void stationarity_block(kot_residual *residual, kot_pair w) {
  const kot_problem *problem = residual->problem;
  kot_phi_apply(problem->phi, w.x, residual->scratch, residual->value.gamma);
  kot_symv(1, problem->h, w.gamma, -1, residual->value.gamma);
  kot_axpy(problem->phi.cols, -1, problem->c, residual->value.gamma);
}

/* X - proj(Z), which is also S - proj(-Z): whichever has fewer eigenvectors to sum. */
static bool complementarity_block(kot_residual *residual, kot_pair w) {
  const kot_problem *problem = residual->problem;
  kot_spectrum *spectrum = &residual->spectrum;
  kot_mat out = residual->value.x;
  kot_phi_adjoint(problem->phi, w.gamma, problem->lambda1, residual->scratch, out);
  kot_copy(w.x, spectrum->vectors);
  kot_add(-1, out, spectrum->vectors);
  if (!kot_decompose(spectrum))
    return false;
  kot_sign sign = kot_rarer_sign(spectrum);
  if (sign == KOT_POSITIVE)
    kot_copy(w.x, out);
  kot_spectral_part(-1, spectrum, sign, residual->scratch, 1, out);
  return true;
}

double kot_residual_at(kot_residual *residual, kot_pair w) {
  stationarity_block(residual, w);
  if (!complementarity_block(residual, w))
    return INFINITY;
  return kot_pair_norm(residual->problem->phi.cols, residual->value);
}
