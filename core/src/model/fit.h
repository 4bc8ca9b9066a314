/* Builds a fit. A fit owns one arena, which holds the struct and every array it points to. */
#ifndef KOT_FIT_H
#define KOT_FIT_H

#include "input/cloud.h"

/* A fit with no samples and NaN for every figure; NULL, with ctx->code set, on failure. */
kot_fit *kot_fit_new(kot_ctx *ctx, kot_estimator estimator);

/* Copies that live as long as the fit. On failure they are empty and ctx->code is set. */
kot_vector kot_keep_vector(kot_ctx *ctx, kot_fit *fit, const double *values, size_t n);
kot_matrix kot_keep_matrix(kot_ctx *ctx, kot_fit *fit, kot_mat m);

#endif
