/* The work of kot_regrouped_costs, on checked arguments. */
#ifndef KOT_REGROUP_H
#define KOT_REGROUP_H

#include "support/context.h"

kot_code kot_regroup(kot_ctx *ctx, kot_mat pooled, kot_mat groups, kot_options *settings,
                     double *costs, int *converged);

#endif
