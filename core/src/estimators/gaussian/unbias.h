/* The Gaussian cost less its bias, with its error. docs/inference.md has the method. */
#ifndef KOT_GAUSSIAN_UNBIAS_H
#define KOT_GAUSSIAN_UNBIAS_H

#include "estimators/model/estimate.h"
#include "samples/whitening/whitening.h"

/* Rewrites the cost of a result whose map is the whitening's. Histograms have no noise to lose. */
kot_code kot_debias_gaussian(kot_ctx *ctx, const kot_data *data, const kot_whitening *whitening,
                             kot_result *result);

#endif
