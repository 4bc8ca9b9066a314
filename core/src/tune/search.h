/* Chooses what the caller left open. */
#ifndef KOT_SEARCH_H
#define KOT_SEARCH_H

#include "estimator/survey.h"
#include "model/fit.h"

/* Surveys the samples and resolves every automatic value of fit->settings. If the bandwidth or
 * lambda2 is open, or with `always`, it searches, and fills in fit->tuning and the held-out
 * scores. */
kot_code kot_choose_settings(kot_ctx *ctx, const kot_cloud clouds[2], bool always, kot_fit *fit,
                             kot_survey *survey);

#endif
