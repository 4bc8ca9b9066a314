/* Finds the interactions of two covariates that are worth trying. */
#ifndef KOT_GIVEN_PAIRS_H
#define KOT_GIVEN_PAIRS_H

#include "estimators/given/panel.h"

/* Adds to the plan's terms those that explain more than chance would of what the additive ones
 * leave: of either sample's outcomes or their spread, or of which sample a row is in. */
kot_code kot_add_supported_pairs(kot_ctx *ctx, kot_panel_plan *plan, const kot_cloud joined[2]);

#endif
