/* Settings that follow from the samples without a search, and the search's starting point. */
#ifndef KOT_RULES_H
#define KOT_RULES_H

#include "estimators/kernel/problem/summary.h"

/* The learned structure wherever the frame and the pairs are the library's own to choose. */
void kot_resolve_structure(kot_options *settings);
/* Resolves every automatic setting. */
kot_code kot_apply_rules(kot_ctx *ctx, const kot_summary *summary, kot_options *settings);
/* For a pilot that only places filling pairs. */
kot_options kot_pilot_rules(const kot_summary *summary);
/* For kot_regrouped_costs, whose summary has the pool on both sides. */
kot_code kot_apply_pooled_rules(kot_ctx *ctx, const kot_summary *summary, kot_options *settings);

#endif
