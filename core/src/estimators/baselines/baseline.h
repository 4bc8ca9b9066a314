/* The plug-in estimator, and the evaluation that it shares with the entropic one. */
#ifndef KOT_BASELINE_H
#define KOT_BASELINE_H

#include "estimators/model/estimate.h"
#include "estimators/model/fit.h"
#include "solvers/simplex/simplex.h"

kot_code kot_fit_plugin(kot_ctx *ctx, const kot_data *data, kot_result *result);

/* Writes over zeros the mean of where each row of `side` sends its mass among the `other` rows. */
kot_code kot_mean_images(kot_ctx *ctx, const kot_matching *matching, kot_side side, kot_mat other,
                         kot_mat images);

/* For a checked fit of either estimator: the potential of `side` and the image of each point (the
 * forward map for KOT_SIDE_X). Either output may be NULL. */
kot_code kot_evaluate_baseline(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                               double *potentials, kot_mat *images);
/* The same without debiasing. */
kot_code kot_extend_duals(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                          double *potentials, kot_mat *images);

#endif
