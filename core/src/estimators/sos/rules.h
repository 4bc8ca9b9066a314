/* Settings that follow from the samples without a search, and the search's starting point. */
#ifndef KOT_RULES_H
#define KOT_RULES_H

#include "estimators/pilot/summary.h"

/* Resolves every automatic setting. */
kot_code kot_apply_rules(kot_ctx *ctx, const kot_summary *summary, kot_options *settings);
/* For kot_regrouped_costs, whose summary has the pool on both sides. */
kot_code kot_apply_pooled_rules(kot_ctx *ctx, const kot_summary *summary, kot_options *settings);

#endif
