/* A fit with `balance` under 1. Unbalanced transport decides how much of each row takes part, and
 * the estimator is then fitted, balanced, to the samples with those weights. */
#ifndef KOT_GROWTH_H
#define KOT_GROWTH_H

#include "estimators/model/fit.h"

/* For a fit that holds its samples and checked settings, and its clouds in the data's coordinates.
 * Fills in fit->reweighting, and gives the clouds new weights. `status` says how the search for
 * them ended. */
kot_code kot_reweigh(kot_ctx *ctx, kot_cloud clouds[2], kot_fit *fit, kot_status *status);
/* For a checked fit, and points in the data's coordinates. */
kot_code kot_growth_at(kot_ctx *ctx, const kot_fit *fit, kot_mat points, double *growth);

#endif
