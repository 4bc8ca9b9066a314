/* Probes the slack of a kernel sum-of-squares estimate, away from its filling pairs. */
#ifndef KOT_SOS_DIAGNOSE_H
#define KOT_SOS_DIAGNOSE_H

#include "estimators/model/estimate.h"

/* Fills in the diagnostics, and marks the result as uninformative when most of its cost rests on
 * violating the constraint between sample points. */
kot_code kot_probe_slack(kot_ctx *ctx, const kot_cloud clouds[2], kot_result *result);

#endif
