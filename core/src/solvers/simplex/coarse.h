/* A guess at the duals of a transport programme, from the exact duals of a coarser one. */
#ifndef KOT_COARSE_H
#define KOT_COARSE_H

#include "solvers/simplex/network.h"

/* Writes one dual a node where a guess pays, and otherwise leaves `duals` alone. */
kot_code kot_guess_duals(kot_ctx *ctx, const kot_network *network, int max_iter, bool timed,
                         double *duals);

#endif
