/* A fit with `balance` under 1. Unbalanced transport decides how much of each row takes part, and
 * the estimator is then fitted, balanced, to the samples with those weights. */
#ifndef KOT_GROWTH_H
#define KOT_GROWTH_H

#include "estimators/model/estimate.h"

/* For scaled data and samples, whose weights sum to 1. Gives the data's clouds new weights, and may
 * settle an entropic fit's epsilon. `status` says how the search for the weights ended. The context
 * owns the memory. */
kot_code kot_reweigh(kot_ctx *ctx, kot_estimator estimator, const kot_sample samples[2],
                     kot_data *data, kot_options *settings, kot_reweighting *reweighting,
                     kot_status *status);
/* For a checked fit, and scaled points. */
kot_code kot_growth_at(kot_ctx *ctx, const kot_fit *fit, kot_mat points, double *growth);

#endif
