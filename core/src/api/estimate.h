/* The four estimators behind one name, for entry points that fit many times. */
#ifndef KOT_ESTIMATE_H
#define KOT_ESTIMATE_H

#include "support/context.h"

kot_code kot_check_estimator(kot_ctx *ctx, kot_estimator estimator);
/* As kot_solve, for a valid estimator. */
kot_code kot_estimate(kot_estimator estimator, kot_sample x, kot_sample y,
                      const kot_options *options, const kot_callback *callback, kot_fit **fit,
                      kot_error *error);
/* The same within a call, into a new fit that names the estimator. */
kot_code kot_fill_fit(kot_ctx *ctx, kot_sample x, kot_sample y, const kot_options *options,
                      kot_fit *fit);
/* As kot_fill_fit, with the same cost and error; but the fit's map must not be used. */
kot_code kot_fill_cost(kot_ctx *ctx, kot_sample x, kot_sample y, const kot_options *options,
                       kot_fit *fit);
/* The same, but a cost given covariates is the mean over both samples', and so is symmetric. */
kot_code kot_fill_pooled_cost(kot_ctx *ctx, kot_sample x, kot_sample y, const kot_options *options,
                              kot_fit *fit);

#endif
