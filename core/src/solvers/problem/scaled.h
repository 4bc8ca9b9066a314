/* Coordinates in which S is, or is near, the identity. For a lower triangular T, the constraint
 * vectors there are the stair B = T Phi, S becomes T S T', and X = T' X~ T. */
#ifndef KOT_SCALED_H
#define KOT_SCALED_H

#include "solvers/problem/residual.h"
#include "solvers/problem/run.h"

/* b = l^-1 Phi, for S = l l'. Writes l's zeros. */
void kot_scale_constraint(const kot_run *run, kot_mat l, kot_mat b);
/* Sets gamma as kot_interior_start does, and B so that S is the identity. Leaves T^-1 in `square`.
 */
kot_code kot_scaled_start(const kot_run *run, kot_mat square, double *gamma, kot_mat b);
/* The mu for which X~ = mu I has a Phi(X) of this multiple of the slack that it must cover. Writes
 * H gamma - c to `gradient` and diag(B' B) to `diagonal`. */
double kot_covering_mu(const kot_problem *problem, kot_mat b, const double *gamma, double multiple,
                       double *gradient, double *diagonal);
/* Replaces X~, in x's lower triangle, by X. Spoils `triangle`, which is B's, and the r x r
 * `scratch`. */
void kot_unscale_multiplier(const kot_run *run, kot_mat triangle, kot_mat scratch, kot_mat x);
/* The paper's |R(w)|, for the X~ in w.x's lower triangle and the coordinates of b. Leaves X there.
 */
double kot_scaled_residual(const kot_run *run, kot_residual *residual, kot_mat b, kot_pair w);

#endif
