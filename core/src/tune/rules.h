/* Settings that follow from the samples' sizes and spread, without a search. */
#ifndef KOT_RULES_H
#define KOT_RULES_H

#include "input/cloud.h"

kot_code kot_pooled_rules(kot_ctx *ctx, kot_cloud pool, kot_options *settings);
kot_code kot_rules(kot_ctx *ctx, const kot_cloud clouds[2], kot_options *settings);

#endif
