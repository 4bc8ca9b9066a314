/* The kernel and Gaussian estimators. They are called as baseline/baseline.h describes. */
#ifndef KOT_ESTIMATOR_H
#define KOT_ESTIMATOR_H

#include "model/fit.h"

kot_code kot_fit_kernel(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit);
kot_code kot_fit_gaussian(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit);

#endif
