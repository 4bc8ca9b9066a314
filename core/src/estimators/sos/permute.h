/* The work of kot_regrouped_costs, on checked arguments. */
#ifndef KOT_PERMUTE_H
#define KOT_PERMUTE_H

#include "samples/cloud.h"

/* Each column of `groups` holds the share of each row's weight that is in x. */
kot_code kot_regroup(kot_ctx *ctx, kot_cloud pooled, kot_mat groups, kot_options *settings,
                     double *costs, int *converged);

#endif
