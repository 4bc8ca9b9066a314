/* Where K is well conditioned, S = Phi A Phi' with A = diag(gamma) + lambda1 K^-1. A step changes
 * only A's diagonal, and with A = C C' the scaled constraint is B = C^-1. That takes two triangular
 * operations, where forming dS~, factoring I + dS~ and dividing B by the factor take three. */
#ifndef KOT_PAIR_SLACK_H
#define KOT_PAIR_SLACK_H

#include "solvers/problem/problem.h"

/* Writes the lower triangle of lambda1 K^-1 to `base`, or empties it if K is singular or its pivots
 * rule that out. Both matrices are r x r. */
void kot_open_pair_slack(kot_ctx *ctx, const kot_problem *problem, kot_mat scratch, kot_mat *base);
/* Whether A's rounding error will stay small beside S, until the gap has fallen by this factor.
 * `gram_diagonal` is that of B' B. */
bool kot_pair_slack_is_accurate(kot_mat base, const double *gram_diagonal, double fall);
/* C at gamma + length direction. False if S is not positive definite there. */
bool kot_factor_pair_slack(kot_ctx *ctx, kot_mat base, const double *gamma, double length,
                           const double *direction, kot_mat c);

#endif
