#include "solvers/problem/residual.h"

#include <math.h>

kot_pair kot_new_pair(kot_ctx *ctx, const kot_problem *problem) {
  double *gamma = kot_new_vector(ctx, problem->phi.cols);
  return (kot_pair){gamma, kot_new_matrix(ctx, problem->phi.rows, problem->phi.rows)};
}

double kot_pair_norm(size_t n, kot_pair w) {
  return kot_norm(n, w.gamma) + sqrt(kot_inner(w.x, w.x));
}

void kot_pair_add(size_t n, double factor, kot_pair from, kot_pair to) {
  kot_axpy(n, factor, from.gamma, to.gamma);
  kot_add(factor, from.x, to.x);
}

void kot_pair_copy(size_t n, kot_pair from, kot_pair to) {
  kot_copy_vector(n, from.gamma, to.gamma);
  kot_copy(from.x, to.x);
}

kot_code kot_residual_open(kot_ctx *ctx, const kot_problem *problem, kot_residual *residual) {
  residual->problem = problem;
  residual->scale = 1;
  residual->value = kot_new_pair(ctx, problem);
  residual->scratch = kot_new_matrix(ctx, problem->phi.rows, problem->phi.cols);
  return kot_spectrum_open(ctx, problem->phi.rows, &residual->spectrum);
}

void kot_stationarity(kot_residual *residual, kot_pair w) {
  const kot_problem *problem = residual->problem;
  kot_phi_apply(problem->phi, w.x, residual->scratch, residual->value.gamma);
  kot_symv(1, problem->h, w.gamma, -1, residual->value.gamma);
  kot_axpy(problem->phi.cols, -1, problem->c, residual->value.gamma);
}

bool kot_decompose_at(kot_residual *residual, kot_pair w) {
  const kot_problem *problem = residual->problem;
  kot_mat s = residual->value.x;
  kot_phi_adjoint(problem->phi, w.gamma, problem->lambda1, residual->scratch, s);
  kot_scale(s, residual->scale);
  kot_copy(w.x, residual->spectrum.vectors);
  kot_add(-1, s, residual->spectrum.vectors);
  return kot_decompose(&residual->spectrum);
}

double kot_residual_at(kot_residual *residual, kot_pair w) {
  kot_stationarity(residual, w);
  if (!kot_decompose_at(residual, w))
    return INFINITY;
  /* X - proj(Z) is also scale S - proj(-Z): take the one with fewer eigenvectors to sum. */
  kot_sign sign = kot_rarer_sign(&residual->spectrum);
  if (sign == KOT_POSITIVE)
    kot_copy(w.x, residual->value.x);
  kot_spectral_part(-1, &residual->spectrum, sign, residual->scratch, 1, residual->value.x);
  return kot_pair_norm(residual->problem->phi.cols, residual->value);
}
