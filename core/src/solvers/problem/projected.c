#include "solvers/problem/projected.h"

#include "support/cholesky.h"

#include <math.h>

/* The violation that the Cholesky test allows, as a share of what the tolerance does. */
static const double TESTED_VIOLATION = 0.1;

static bool violation_is_under(const kot_residual *residual, const double *gamma, double bound) {
  const kot_problem *problem = residual->problem;
  kot_mat s = kot_spare(&residual->spectrum, 0, problem->phi.rows, problem->phi.rows);
  kot_phi_adjoint_lower(residual->ctx, problem->phi, gamma, problem->lambda1 + bound,
                        residual->scratch, s);
  return kot_tiled_cholesky(residual->ctx, s);
}

kot_quality kot_measure_projected(kot_run *run, const kot_residual *residual, kot_pair w,
                                  double norm, double *scratch) {
  kot_mat phi = run->problem->phi;
  kot_mat r2 = residual->value.x;
  kot_mat x = kot_spare(&residual->spectrum, 1, phi.rows, phi.rows);
  kot_copy(w.x, x);
  kot_add(-1, r2, x);
  double *phi_x = scratch + phi.cols;
  kot_phi_apply(residual->ctx, phi, x, residual->scratch, phi_x);
  /* scale S - r2 = proj(-Z) is in the cone. */
  double violation = sqrt(kot_inner(r2, r2)) / residual->scale;
  double small = TESTED_VIOLATION * run->settings->tol * run->problem->lambda1;
  if (violation > small && violation_is_under(residual, w.gamma, small))
    violation = small;
  double complementarity = kot_dot(phi.cols, w.gamma, phi_x) + run->problem->lambda1 * kot_trace(x);
  kot_quality quality =
      kot_measure(run->problem, w.gamma, phi_x, complementarity, violation, scratch);
  quality.residual = norm;
  if (kot_run_improves(run, quality)) {
    kot_run_keep(run, w.gamma, quality);
    kot_copy(x, run->x);
  }
  return quality;
}
