/* Evaluation within a call. */
#ifndef KOT_API_EVALUATE_H
#define KOT_API_EVALUATE_H

#include "support/context.h"

/* For a sound fit of any estimator: the potential of `side` and the image of each point, which are
 * in the data's units. Either output may be NULL. */
kot_code kot_evaluate_fit(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                          double *potentials, kot_mat *images);

#endif
