/* The held-out potentials of the kernel sum-of-squares estimator. */
#ifndef KOT_SOS_SCORE_H
#define KOT_SOS_SCORE_H

#include "estimators/pilot/summary.h"
#include "estimators/validation/loop.h"

/* For the settings with each lambda2 in turn, one for each column of `potentials`. They share their
 * kernel matrices, and each starts from the fit before it. `summaries` are of the folds' training
 * rows. */
kot_code kot_validate_lambdas(kot_ctx *ctx, const kot_folds *folds, const kot_summary *summaries,
                              kot_options settings, const double *lambda2, kot_mat potentials);

#endif
