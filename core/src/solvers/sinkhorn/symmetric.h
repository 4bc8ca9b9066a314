/* The potential of the entropic plan from a centred cloud, of about unit size, to itself. */
#ifndef KOT_SYMMETRIC_H
#define KOT_SYMMETRIC_H

#include "solvers/sinkhorn/stage.h"

/* Writes psi, which is also phi, and the status, iterations and infeasibility: the mean distance
 * between psi and its soft c-transform, over epsilon. The context owns psi. */
kot_code kot_symmetric_sinkhorn(kot_ctx *ctx, kot_cloud cloud, kot_balance_goal goal,
                                kot_balance *balance);

#endif
