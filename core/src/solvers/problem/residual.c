#include "solvers/problem/residual.h"

#include "support/tiles.h"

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
  residual->ctx = ctx;
  residual->problem = problem;
  residual->scale = 1;
  residual->value = kot_new_pair(ctx, problem);
  residual->scratch = kot_new_matrix(ctx, problem->phi.rows, problem->phi.cols);
  return kot_spectrum_open(ctx, problem->phi.rows, &residual->spectrum);
}

void kot_stationarity(kot_residual *residual, kot_pair w) {
  const kot_problem *problem = residual->problem;
  kot_phi_apply(residual->ctx, problem->phi, w.x, residual->scratch, residual->value.gamma);
  kot_symv(1, problem->h, w.gamma, -1, residual->value.gamma);
  kot_axpy(problem->phi.cols, -1, problem->c, residual->value.gamma);
}

static double evaluate_residual(kot_residual *residual, kot_pair w,
                                bool (*decompose)(kot_spectrum *)) {
  kot_ctx *ctx = residual->ctx;
  const kot_problem *problem = residual->problem;
  kot_mat s = residual->value.x;
  kot_stationarity(residual, w);
  kot_phi_adjoint_lower(ctx, problem->phi, w.gamma, problem->lambda1, residual->scratch, s);
  kot_tiled_combine(ctx, KOT_LOWER, 1, w.x, 0, residual->spectrum.vectors);
  kot_tiled_combine(ctx, KOT_LOWER, -residual->scale, s, 1, residual->spectrum.vectors);
  if (!decompose(&residual->spectrum))
    return INFINITY;
  /* X - proj(Z) is also scale S - proj(-Z): take the one with fewer eigenvectors to sum. */
  kot_sign sign = kot_rarer_sign(&residual->spectrum);
  if (sign == KOT_POSITIVE)
    kot_tiled_combine(ctx, KOT_LOWER, 1, w.x, 0, s);
  kot_spectral_part(-1, &residual->spectrum, sign, residual->scratch,
                    sign == KOT_POSITIVE ? 1 : residual->scale, s);
  return kot_pair_norm(problem->phi.cols, residual->value);
}

double kot_residual_at(kot_residual *residual, kot_pair w) {
  return evaluate_residual(residual, w, kot_decompose);
}

double kot_residual_norm(kot_residual *residual, kot_pair w) {
  return evaluate_residual(residual, w, kot_decompose_partly);
}
