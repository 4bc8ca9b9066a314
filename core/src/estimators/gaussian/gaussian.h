/* The Gaussian estimator: the optimal map between normal laws with the samples' moments. */
#ifndef KOT_GAUSSIAN_ESTIMATOR_H
#define KOT_GAUSSIAN_ESTIMATOR_H

#include "estimators/model/estimate.h"
#include "estimators/validation/loop.h"
#include "samples/whitening/whitening.h"

kot_code kot_fit_gaussian(kot_ctx *ctx, const kot_data *data, kot_result *result);

/* The held-out potentials of a whitening's affine map, as a kot_fold_task writes them. */
kot_code kot_affine_potentials(kot_ctx *ctx, const kot_whitening *whitening, const kot_fold *fold,
                               size_t candidate, const kot_mat potentials[2]);
/* Minus the Gaussian map's held-out value; NaN without folds. */
kot_code kot_gaussian_score(kot_ctx *ctx, const kot_folds *folds, double *score);

#endif
