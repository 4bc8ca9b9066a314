/* The work of kot_regrouped_scales: which scales there are, and the statistic at each. */
#ifndef KOT_LADDER_H
#define KOT_LADDER_H

#include "estimators/scales/study.h"

/* Spoils the study's points. */
kot_code kot_separate_at_scales(kot_ctx *ctx, const kot_study *study, kot_scales *scales,
                                double *statistics);

/* The scales that it uses for points of `d` columns. */
kot_scales kot_ladder_scales(size_t d);

#endif
