/* Builds a fit. A fit owns one arena, which holds the struct and every array it points to. */
#ifndef KOT_FIT_H
#define KOT_FIT_H

#include "samples/cloud.h"

/* A fit with no samples and NaN for every figure; NULL, with ctx->code set, on failure. */
kot_fit *kot_fit_new(kot_ctx *ctx, kot_estimator estimator);
/* The first and last steps of a public call that returns a fit. The first closes the context if
 * it fails. The last closes it and, on failure, frees the fit. */
kot_code kot_fit_begin(kot_ctx *ctx, kot_estimator estimator, kot_fit **fit);
kot_code kot_fit_end(kot_ctx *ctx, kot_code code, kot_fit **fit);

/* The memory that lives as long as a fit from kot_fit_new. */
kot_arena *kot_fit_arena(kot_fit *fit);

/* A sample with the weights that the map moves: under `balance`, the unbalanced marginal. */
kot_sample kot_moved_sample(const kot_fit *fit, kot_side side);
/* The same, but with covariates y is weighted to have x's: the law that x's images should have. */
kot_sample kot_matched_sample(const kot_fit *fit, kot_side side);
/* A fit without a scale as its model sees it: the moved samples, in the model's coordinates. It
 * borrows everything, and can only be read. */
kot_fit kot_inner_fit(const kot_fit *fit);

enum { KOT_DOMAIN_WIDTHS = 5 };

/* The two columns of domain.bounds for images in this side's sample. */
static inline kot_mat kot_box_of(kot_mat bounds, kot_side side) {
  return kot_block(bounds, 0, 2 * (size_t)side, bounds.rows, 2);
}

#endif
