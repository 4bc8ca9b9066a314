/* How the methods whose iterates leave the cone measure them and offer them to the run. */
#ifndef KOT_JUDGE_H
#define KOT_JUDGE_H

#include "solvers/problem/residual.h"
#include "solvers/problem/run.h"

/* gamma with a positive semidefinite X, known by Phi(X) and its trace. */
typedef struct {
  const double *gamma, *phi_x;
  double trace;
  double violation; /* a bound on -(least eigenvalue of S) */
} kot_candidate;

/* Measures it, first trying a Cholesky factor for a better bound. Uses the residual's scratch and
 * spare matrices. */
kot_quality kot_judge(const kot_run *run, const kot_residual *residual, kot_candidate candidate,
                      double *scratch);

/* Measures gamma with proj(Z), where `residual` was just evaluated at w, and keeps the two if they
 * are the best so far. `norm` is the paper's |R(w)|, or NaN. `scratch` holds 2 n doubles. */
kot_quality kot_offer_projected(kot_run *run, const kot_residual *residual, kot_pair w, double norm,
                                double *scratch);

#endif
