/* Fills in a kernel fit's diagnostics. */
#ifndef KOT_DIAGNOSE_H
#define KOT_DIAGNOSE_H

#include "estimators/kernel/problem/assemble.h"
#include "estimators/model/estimate.h"

/* Marks the fit as uninformative when the kernel is too narrow to link anything. */
void kot_judge_overlap(const kot_assembly *assembly, kot_result *fit);
/* Measures a finished fit's slack between sample points, and marks the fit as uninformative when
 * most of its cost rests on violating the constraint there. */
kot_code kot_probe_slack(kot_ctx *ctx, const kot_cloud clouds[2], kot_result *fit);

#endif
