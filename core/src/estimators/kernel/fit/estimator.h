/* The kernel and Gaussian estimators. They are called as estimators/baselines/baseline.h describes.
 */
#ifndef KOT_ESTIMATOR_H
#define KOT_ESTIMATOR_H

#include "estimators/kernel/tune/choose.h"
#include "estimators/model/fit.h"

kot_code kot_fit_kernel(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit);
kot_code kot_fit_gaussian(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit);
/* Writes the settings, the search's table and the held-out scores. */
kot_code kot_keep_choice(kot_ctx *ctx, const kot_choice *choice, kot_fit *fit);

#endif
