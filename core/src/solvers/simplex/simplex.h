/* Exact optimal transport between two clouds, for the cost |x - y|^2 / 2. */
#ifndef KOT_SIMPLEX_H
#define KOT_SIMPLEX_H

#include "solvers/simplex/network.h"

/* Stops short, with a feasible plan, after `max_iter` pivots, or with `timed` at ctx->max_time. */
kot_code kot_exact_matching(kot_ctx *ctx, kot_cloud x, kot_cloud y, int max_iter, bool timed,
                            kot_matching *matching);

#endif
