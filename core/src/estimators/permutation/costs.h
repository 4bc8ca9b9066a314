/* The cost as a test's statistic. The context owns the memory. */
#ifndef KOT_PERMUTATION_COSTS_H
#define KOT_PERMUTATION_COSTS_H

#include "estimators/permutation/layout.h"

/* Refuses checked settings that a pool of this size cannot be regrouped with. */
kot_code kot_check_pool_settings(kot_ctx *ctx, size_t rows, size_t columns, kot_options *settings);
/* As kot_regroup, for checked settings with a resolved scale, and a pool in the data's units. */
kot_code kot_pool_costs(kot_ctx *ctx, kot_cloud pool, kot_mat shares, kot_options settings,
                        double *costs, int *converged);

/* The most rows that the costs are found from. */
size_t kot_cost_rows(const kot_layout *layout);
/* How many solves each arrangement takes. */
size_t kot_cost_solves(const kot_layout *layout);
/* Writes the cost of each of `count` arrangements from `first`, and how many of its solves did not
 * converge. Where the groups' names matter it is the cost from the first to the second, and
 * otherwise the mean of those from each group to the rest. */
kot_code kot_arranged_costs(kot_ctx *ctx, const kot_layout *layout, kot_options settings,
                            size_t first, size_t count, double *costs, double *unsolved);

#endif
