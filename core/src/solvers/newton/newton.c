#include "solvers/newton/newton.h"

kot_code kot_newton_open(kot_ctx *ctx, const kot_problem *problem, bool preconditioned,
                         kot_newton *newton) {
  newton->step = kot_new_pair(ctx, problem);
  TRY(kot_residual_open(ctx, problem, &newton->residual));
  return kot_schur_open(ctx, &newton->residual, preconditioned, &newton->schur);
}

static void apply_t(const kot_newton *newton, kot_mat s) {
  kot_spectral_apply(&newton->residual.spectrum, newton->schur.weights, newton->schur.form, s);
}

/* a~2 = -(r2 + T[r2]) / (mu + 1) */
static void eliminated_block(kot_newton *newton, double mu) {
  kot_mat r2 = newton->residual.value.x;
  kot_copy(r2, newton->step.x);
  apply_t(newton, newton->step.x);
  kot_add(1, r2, newton->step.x);
  kot_scale(newton->step.x, -1 / (mu + 1));
}

/* a1 = -r1 + Phi(a~2) */
static void reduced_right_side(kot_newton *newton) {
  const kot_residual *residual = &newton->residual;
  kot_mat phi = residual->problem->phi;
  kot_phi_apply(residual->ctx, phi, newton->step.x, residual->scratch, newton->step.gamma);
  kot_axpy(phi.cols, -1, residual->value.gamma, newton->step.gamma);
}

/* |(J + mu I)[dw] + r| <= tau min(1, kappa |r| |dw|). The left side is the residual of the reduced
 * system, as the second block is solved exactly, and |dw| is at least |d gamma|. */
static kot_cg_rule inexactness_rule(const kot_newton *newton, const kot_control *control) {
  double norm = kot_pair_norm(newton->residual.problem->phi.cols, newton->residual.value);
  return (kot_cg_rule){control->tau, control->tau * control->kappa * norm, control->cg_max_iter};
}

/* dX = a~2 - scale T[Phi*(d gamma)] */
static void substitute_back(kot_newton *newton) {
  const kot_residual *residual = &newton->residual;
  kot_mat phi = residual->problem->phi;
  kot_mat change = kot_view(newton->schur.squares.data, phi.rows, phi.rows);
  kot_phi_adjoint(residual->ctx, phi, newton->step.gamma, 0, residual->scratch, change);
  apply_t(newton, change);
  kot_add(-residual->scale, change, newton->step.x);
}

kot_code kot_newton_direction(kot_ctx *ctx, kot_newton *newton, kot_damping damping,
                              const kot_control *control) {
  kot_schur *schur = &newton->schur;
  kot_schur_prepare(schur, kot_psi(damping.mu), damping.ridge,
                    kot_rarer_sign(&newton->residual.spectrum));
  eliminated_block(newton, damping.mu);
  reduced_right_side(newton);
  bool solvable = true;
  if (schur->factor.data)
    TRY(kot_schur_precondition(ctx, schur, &solvable));
  if (solvable)
    TRY(kot_schur_solve(ctx, schur, inexactness_rule(newton, control), newton->step.gamma));
  else
    kot_set(kot_view(newton->step.gamma, schur->rotated.cols, 1), 0);
  substitute_back(newton);
  return KOT_OK;
}
