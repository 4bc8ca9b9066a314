#include "solvers/problem/problem.h"

#include "support/triangular.h"

#include <math.h>

/* A quadratic form needs only one triangle, with its diagonal halved. */
void kot_phi_apply_lower(kot_ctx *ctx, kot_mat phi, kot_mat x, kot_mat scratch, double *out) {
  kot_tiled_zero_upper(ctx, x);
  kot_scale_diagonal(x, 0.5);
  kot_tiled_update(ctx, 2, kot_stair(x, KOT_PLAIN), kot_stair(phi, KOT_PLAIN), KOT_LOWER, 0,
                   scratch);
  kot_scale_diagonal(x, 2);
  kot_tiled_column_dots(ctx, KOT_LOWER, phi, scratch, out);
}

void kot_phi_apply(kot_ctx *ctx, kot_mat phi, kot_mat x, kot_mat scratch, double *out) {
  kot_phi_apply_lower(ctx, phi, x, scratch, out);
  kot_tiled_mirror_lower(ctx, x);
}

void kot_phi_adjoint_lower(kot_ctx *ctx, kot_mat phi, const double *gamma, double shift,
                           kot_mat scratch, kot_mat out) {
  kot_tiled_scale_columns(ctx, phi, gamma, scratch);
  kot_tiled_product(ctx, kot_stair(scratch, KOT_PLAIN), kot_stair(phi, KOT_TRANSPOSED), KOT_LOWER,
                    out);
  kot_add_diagonal(out, shift);
}

void kot_phi_adjoint(kot_ctx *ctx, kot_mat phi, const double *gamma, double shift, kot_mat scratch,
                     kot_mat out) {
  kot_phi_adjoint_lower(ctx, phi, gamma, shift, scratch, out);
  kot_tiled_mirror_lower(ctx, out);
}

void kot_gradient(const kot_problem *problem, const double *gamma, double *gradient) {
  kot_copy_vector(problem->h.rows, problem->c, gradient);
  kot_symv(1, problem->h, gamma, -1, gradient);
}

/* Where K is singular, gamma is huge, and H gamma has a rounding error that the Newton matrix
 * hardly resists. Computed afresh it differs at every step, and the steps chase it instead of
 * shrinking. Carried along it stays put, as a tiny change of c. */
void kot_move_gradient(const kot_problem *problem, const double *gamma, double step,
                       const double *direction, double *gradient) {
  if (problem->phi.rows < problem->phi.cols)
    kot_symv(step, problem->h, direction, 1, gradient);
  else
    kot_gradient(problem, gamma, gradient);
}

kot_quality kot_measure(const kot_problem *problem, const double *gamma, const double *phi_x,
                        double complementarity, double violation, double *stationarity) {
  size_t n = problem->h.rows;
  kot_symv(1, problem->h, gamma, 0, stationarity);
  double objective =
      kot_dot(n, gamma, stationarity) / 2 - kot_dot(n, gamma, problem->c) + problem->constant;
  kot_axpy(n, -1, problem->c, stationarity);
  kot_axpy(n, -1, phi_x, stationarity);
  /* A backward error: <X, S> is the duality gap of the problem whose pair costs are moved by the
   * stationarity. Adding gamma' stationarity would leave a floor of rounding error wherever K is
   * singular, as gamma is then huge along directions that hardly change anything. */
  double gap = fabs(complementarity);
  /* Stationarity is the misfit of the slack at the filling pairs, so its scale is the slack's. */
  double slack_scale = problem->unit * sqrt((double)n) + kot_norm(n, phi_x);
  double misfit = kot_norm(n, stationarity) / slack_scale;
  /* Shrinking gamma by this share of itself would make S positive semidefinite. */
  double outside = violation / problem->lambda1;
  return (kot_quality){.objective = objective,
                       .gap = gap / (problem->unit + fabs(objective)),
                       .infeasibility = outside > misfit ? outside : misfit,
                       .residual = NAN};
}
