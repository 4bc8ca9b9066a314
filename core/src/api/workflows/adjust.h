/* What covariates change in the workflows. The context owns the memory. */
#ifndef KOT_WORKFLOWS_ADJUST_H
#define KOT_WORKFLOWS_ADJUST_H

#include "api/workflows/answers.h"
#include "estimators/given/strata.h"
#include "estimators/permutation/pool.h"

/* Checks a request's covariates, if it has any, for samples with so many rows in all. */
kot_code kot_take_request_covariates(kot_ctx *ctx, size_t rows, kot_request *request);
/* Puts a fit's own covariates into options for a refit, or into a request. */
void kot_lend_covariates(const kot_fit *fit, kot_options *options);
kot_code kot_request_own_covariates(kot_ctx *ctx, const kot_fit *fit, kot_request *request);
/* Puts those of two samples into options. Each starts at its `first` row of the request's. */
kot_code kot_pair_covariates(kot_ctx *ctx, const kot_request *request, const size_t first[2],
                             const size_t rows[2], kot_options *options);

/* Given covariates, checked groups become their residuals, in blocks of like rows. */
kot_code kot_adjust_groups(kot_ctx *ctx, kot_request *request, bool counted, kot_groups *groups,
                           kot_strata *strata);
/* Adds to a test's answers whether it is exact. */
kot_code kot_answer_strata(kot_ctx *ctx, const kot_strata *strata, kot_answers *answers);

#endif
