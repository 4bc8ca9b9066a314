/* A coarser transport programme, whose exact duals are a guess at those of the whole. */
#ifndef KOT_COARSE_H
#define KOT_COARSE_H

#include "solvers/simplex/network.h"

bool kot_coarsening_pays(const kot_network *network);
/* Merges a side's nodes, a few neighbours at a time. The context owns the cells. */
kot_code kot_coarsen_side(kot_ctx *ctx, const kot_network *network, const kot_network_side *side,
                          kot_cloud *cells);
/* Writes the side's part of `duals`, one a node, from the duals of the other side's cells. */
kot_code kot_lift_side(kot_ctx *ctx, const kot_network *network, const kot_network_side *side,
                       kot_mat cells, const double *cell_duals, double *duals);

#endif
