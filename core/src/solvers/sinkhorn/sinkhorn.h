/* Finds the potentials of the entropic plan between two centred clouds of about unit size. */
#ifndef KOT_SINKHORN_H
#define KOT_SINKHORN_H

#include "solvers/sinkhorn/stage.h"

/* The context owns the arrays. After an early stop too, they describe a plan at the goal's epsilon.
 * `cache` is in bytes. */
kot_code kot_sinkhorn(kot_ctx *ctx, kot_cloud p, kot_cloud q, kot_balance_goal goal, size_t cache,
                      kot_balance *balance);

#endif
