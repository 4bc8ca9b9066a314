/* Unbalanced entropic transport between clouds with weights a and b, for C = |x - y|^2:
 *
 *   minimise <P, C> + epsilon KL(P | a b') + rho KL(P 1 | a) + rho KL(P' 1 | b)
 *
 * with balance = rho / (rho + epsilon). No plan is stored, so memory is linear in the rows. */
#ifndef KOT_UNBALANCED_H
#define KOT_UNBALANCED_H

#include "samples/cloud.h"

/* Arrays are by kot_side. */
typedef struct {
  kot_cloud clouds[2];
  double epsilon, balance; /* balance is under 1 */
  double *duals[2]; /* over epsilon, so that P_ij = a_i b_j exp(f_i + g_j - C_ij / epsilon) */
} kot_unbalanced;

/* out[i] = -log sum_j b_j exp(duals[j] - |point i - row j|^2 / epsilon), over the cloud's rows. */
kot_code kot_soft_minimum(kot_ctx *ctx, kot_cloud cloud, const double *duals, double epsilon,
                          kot_mat points, double *out);
/* One Sinkhorn iteration on the duals. `change` is the mean size of the first side's update. */
kot_code kot_unbalanced_step(kot_ctx *ctx, kot_unbalanced *problem, double *change);
/* Writes the marginal of P on one side, scaled to sum to 1, for any cloud from that side's law, and
 * sets `mass` to its sum before scaling. Every weight stays positive. */
kot_code kot_unbalanced_marginal(kot_ctx *ctx, const kot_unbalanced *problem, kot_side side,
                                 kot_cloud cloud, double *marginal, double *mass);

#endif
