/* Regressions on the features of the covariates. The context owns the memory. */
#ifndef KOT_GIVEN_REGRESS_H
#define KOT_GIVEN_REGRESS_H

#include "estimators/given/effects.h"

/* What is linear in the features: the mean, its log, or its log odds. */
typedef enum { KOT_LINK_IDENTITY, KOT_LINK_LOG, KOT_LINK_LOGIT } kot_link;

/* Shrunken effects, a column a response, and the linear function at the rows. Both are new. */
kot_code kot_regress_on(kot_ctx *ctx, const kot_terms *terms, const kot_regressors *rows,
                        kot_link link, kot_mat responses, kot_mat *effects, kot_mat *fitted);

/* A new factor for kot_take_out_features. */
kot_code kot_ridge_factor(kot_ctx *ctx, const kot_regressors *rows, kot_mat *factor);
/* Leaves of each response what least squares on the features does not explain. */
kot_code kot_take_out_features(kot_ctx *ctx, const kot_regressors *rows, kot_mat factor,
                               kot_mat responses);

#endif
