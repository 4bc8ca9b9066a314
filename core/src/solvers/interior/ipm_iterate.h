/* The interior-point iterate, held in coordinates where S is the identity.
 *
 * With S = L L', the constraint vectors are G = L^-1 Phi and the multiplier is X~ = L' X L = R' R.
 * Near the central path X~ is close to a multiple of the identity, however ill-conditioned X and S
 * are, and L, R and G are all triangular, which saves most of the flops. The context owns the
 * memory. */
#ifndef KOT_IPM_ITERATE_H
#define KOT_IPM_ITERATE_H

#include "solvers/linear/step_length.h"
#include "solvers/problem/problem.h"

typedef struct {
  kot_ctx *ctx;
  double *gamma;
  kot_mat g;       /* r x n stair */
  kot_mat l, root; /* L and R, lower triangular */
  kot_mat x;       /* X~, both triangles */
  kot_mat f;       /* R G after a start or a move; then scratch of the same shape */
  double *phi_x;   /* Phi(X) */
  kot_mat spare;   /* n x n scratch */
} kot_ipm_iterate;

typedef struct {
  double *gamma;
  kot_mat x; /* the change of X~ */
  kot_mat s; /* the change of S in these coordinates, G diag(gamma) G', lower triangle */
  kot_steps steps;
} kot_ipm_direction;

kot_code kot_ipm_iterate_new(kot_ctx *ctx, const kot_problem *problem, kot_ipm_iterate *it);
/* Sets X = mu S^-1. */
void kot_ipm_centre(kot_ipm_iterate *it, double mu);
/* I + step dS~ = factor factor', from the lower triangle of `change`. False if there is none. */
bool kot_factor_moved_slack(kot_ctx *ctx, kot_mat change, double step, kot_mat factor);
/* Takes the steps, shortening each until its Cholesky factor exists. Spoils the direction's
 * matrices and the r x r `scratch`. False, and the iterate spoilt, if no step is possible. */
bool kot_ipm_move(kot_ipm_iterate *it, kot_ipm_direction *direction, kot_mat scratch);

/* Writes X in the problem's own coordinates. `scratch` is r x r. */
void kot_ipm_multiplier(const kot_ipm_iterate *it, kot_mat scratch, kot_mat x);
/* Packs L and R into one square and a vector of r: a cheap way to remember X. */
void kot_ipm_pack(const kot_ipm_iterate *it, kot_mat packed, double *diagonal);
/* Replaces what kot_ipm_pack wrote by X. Spoils the iterate. */
void kot_ipm_unpack(kot_ipm_iterate *it, kot_mat packed, const double *diagonal);

#endif
