#include "solvers/paper/extragradient.h"

#include "solvers/linear/hessian.h"
#include "solvers/linear/lanczos.h"
#include "solvers/paper/methods.h"
#include "solvers/problem/projected.h"
#include "solvers/problem/start.h"

#include <math.h>

/* Convergence needs a step under 1 / Lipschitz, and Lanczos slightly underestimates the norms. */
static const double LIPSCHITZ_SHARE = 0.9;
static const double NORM_ACCURACY = 1e-3;

static void apply_negated(const void *data, const double *in, double *out) {
  kot_symv(-1, *(const kot_mat *)data, in, 0, out);
}

static double largest_eigenvalue(kot_mat m, kot_mat basis) {
  return -kot_least_eigenvalue((kot_operator){apply_negated, &m}, NORM_ACCURACY, basis);
}

kot_code kot_extragradient_length(const kot_run *run, double *length) {
  *length = run->settings->control.eg_step;
  if (*length != KOT_AUTO)
    return KOT_OK;
  kot_ctx *ctx = run->ctx;
  size_t n = run->problem->phi.cols;
  kot_arena mark = ctx->scratch;
  kot_mat squares = kot_new_matrix(ctx, n, n);
  kot_mat basis = kot_new_matrix(ctx, n, KOT_LANCZOS_STEPS + 1);
  TRY(ctx->code);
  kot_kernel_squares(ctx, run->problem->phi, squares);
  double h = largest_eigenvalue(run->problem->h, basis);
  double phi2 = largest_eigenvalue(squares, basis);
  /* The norm of [|H|, |Phi|; |Phi|, 0] bounds that of F's matrix. */
  *length = LIPSCHITZ_SHARE / (h / 2 + sqrt(h * h / 4 + phi2));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* to = proj(to - length F(at)) */
static bool projected_step(kot_residual *residual, double length, kot_pair at, kot_pair to) {
  const kot_problem *problem = residual->problem;
  kot_stationarity(residual, at);
  kot_phi_adjoint(residual->ctx, problem->phi, at.gamma, problem->lambda1, residual->scratch,
                  residual->value.x);
  kot_pair_add(problem->phi.cols, -length, residual->value, to);
  return kot_project(&residual->spectrum, residual->scratch, to.x);
}

bool kot_extragradient_step(kot_residual *residual, double length, kot_pair half, kot_pair v) {
  kot_pair_copy(residual->problem->phi.cols, v, half);
  return projected_step(residual, length, v, half) && projected_step(residual, length, half, v);
}

kot_code kot_eg(kot_run *run) {
  kot_ctx *ctx = run->ctx;
  double length = 0;
  TRY(kot_extragradient_length(run, &length));
  kot_arena mark = ctx->scratch;
  kot_pair v = kot_new_pair(ctx, run->problem);
  kot_pair half = kot_new_pair(ctx, run->problem);
  double *scratch = kot_new_vector(ctx, 2 * run->problem->phi.cols);
  kot_residual residual = {0};
  TRY(kot_residual_open(ctx, run->problem, &residual));
  kot_plain_start(run, v);
  kot_measure_projected(run, &residual, v, kot_residual_norm(&residual, v), scratch);
  while (!run->stopped && kot_extragradient_step(&residual, length, half, v)) {
    double norm = kot_residual_norm(&residual, v);
    if (!isfinite(norm))
      break;
    kot_quality quality = kot_measure_projected(run, &residual, v, norm, scratch);
    TRY(kot_run_step(run, KOT_METHOD_EG, quality, length));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
