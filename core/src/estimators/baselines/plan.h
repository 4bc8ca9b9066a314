/* The entropic plan at one epsilon. The context owns the memory. */
#ifndef KOT_BASELINES_PLAN_H
#define KOT_BASELINES_PLAN_H

#include "estimators/model/estimate.h"

/* OTT's share of mean(C) or sd(C). */
#define KOT_EPSILON_SHARE 0.05

/* Sets an automatic epsilon by the rule "sd" if the settings ask for it, and otherwise "mean". */
kot_code kot_apply_epsilon_rule(kot_ctx *ctx, const kot_cloud clouds[2], kot_options *settings);

/* The plan between two clouds. An automatic epsilon is set as above. */
kot_code kot_entropic_plan(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                           kot_result *result);
/* Adds the dual from one side's cloud to itself, and takes its mean off the cost. */
kot_code kot_add_self_dual(kot_ctx *ctx, kot_cloud cloud, kot_side side, kot_result *result);

#endif
