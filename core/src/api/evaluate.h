/* Evaluation within a call. */
#ifndef KOT_API_EVALUATE_H
#define KOT_API_EVALUATE_H

#include "support/context.h"

/* Checks a fit, and takes its threads. */
kot_code kot_open_fit(kot_ctx *ctx, const kot_fit *fit);
kot_code kot_check_course(kot_ctx *ctx, kot_direction direction, double t);
/* For a sound fit of any estimator: the potential of `side` and the image of each point, which are
 * in the data's units. `covariates` are the points', if the fit has any. Either output may be NULL.
 */
kot_code kot_evaluate_fit(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                          kot_mat covariates, double *potentials, kot_mat *images);

#endif
