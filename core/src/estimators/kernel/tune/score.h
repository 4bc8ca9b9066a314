/* The held-out losses of one fold under the isotropic kernel, and under the Gaussian map. */
#ifndef KOT_SCORE_H
#define KOT_SCORE_H

#include "estimators/kernel/tune/fold.h"

/* Scores the settings with each lambda2 in turn, one for each column of `losses`. They share their
 * kernel matrices, and each starts from the fit before it. */
kot_code kot_score_fold(kot_ctx *ctx, const kot_fold *fold, kot_options settings,
                        const double *lambda2, kot_mat losses);
/* Scores the map of kot_gaussian. */
kot_code kot_score_gaussian(kot_ctx *ctx, const kot_fold *fold, double *losses);

#endif
