/* The convex problem, which is all that a solver sees:
 *
 *   minimise    gamma' H gamma / 2 - c' gamma + constant
 *   subject to  S = Phi diag(gamma) Phi' + lambda1 I  positive semidefinite
 *
 * with H = Q / (2 lambda2), c = z / (2 lambda2) and constant = q2 / (4 lambda2). X, of S's size, is
 * the constraint's multiplier. The problem borrows its arrays. */
#ifndef KOT_PROBLEM_H
#define KOT_PROBLEM_H

#include "support/context.h"

typedef struct {
  kot_mat h;   /* n x n, both triangles */
  kot_mat phi; /* r x n with r >= 1, a stair (support/triangular.h); K = Phi' Phi */
  double *c;
  double constant, lambda1;
  double unit; /* a typical |x~ - y~|^2 / 2, positive: the scale of costs and slacks */
} kot_problem;

/* How near optimal an iterate (gamma, X) is. */
typedef struct {
  double objective;
  double gap, infeasibility; /* scaled, to compare with tol */
  double residual;           /* the paper's |R(w)|; NaN when not computed */
} kot_quality;

/* What tol bounds. */
static inline double kot_quality_error(kot_quality quality) {
  return quality.gap > quality.infeasibility ? quality.gap : quality.infeasibility;
}

/* The paper's Phi(X): out[k] = Phi_k' X Phi_k. X has both triangles, and is written to
 * but left as it was; scratch is r x n. */
void kot_phi_apply(kot_ctx *ctx, kot_mat phi, kot_mat x, kot_mat scratch, double *out);
/* The paper's Phi*(gamma) + shift I, in both triangles of `out`; scratch is r x n. */
void kot_phi_adjoint(kot_ctx *ctx, kot_mat phi, const double *gamma, double shift, kot_mat scratch,
                     kot_mat out);
/* The same two for a lower triangle. They spoil the upper. */
void kot_phi_apply_lower(kot_ctx *ctx, kot_mat phi, kot_mat x, kot_mat scratch, double *out);
void kot_phi_adjoint_lower(kot_ctx *ctx, kot_mat phi, const double *gamma, double shift,
                           kot_mat scratch, kot_mat out);

/* gradient = H gamma - c */
void kot_gradient(const kot_problem *problem, const double *gamma, double *gradient);
/* Brings the gradient up to date, once gamma has moved by `step` times `direction`. */
void kot_move_gradient(const kot_problem *problem, const double *gamma, double step,
                       const double *direction, double *gradient);

/* Measures gamma against a positive semidefinite X, given phi_x = Phi(X), complementarity = <X, S>
 * and violation = max(0, -(least eigenvalue of S)) or a bound on it. Writes the first block of the
 * residual map, H gamma - c - Phi(X), to `stationarity`. */
kot_quality kot_measure(const kot_problem *problem, const double *gamma, const double *phi_x,
                        double complementarity, double violation, double *stationarity);

#endif
