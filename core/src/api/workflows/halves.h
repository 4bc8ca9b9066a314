/* The interval of any fit, from refits on random halves of its samples. */
#ifndef KOT_WORKFLOWS_HALVES_H
#define KOT_WORKFLOWS_HALVES_H

#include "api/workflows/answers.h"

/* For a checked fit and request, whose `units` are resolved and `repeats` are not automatic. */
kot_code kot_resampled_interval(kot_ctx *ctx, const kot_fit *fit, const kot_request *request,
                                kot_answers *answers);

#endif
