/* The checks on a list of samples and its weights. */
#ifndef KOT_MANY_H
#define KOT_MANY_H

#include "samples/cloud.h"

/* Each sample, and that it has the columns of `like`, which goes by `name`; or of the first. */
kot_code kot_check_sample_list(kot_ctx *ctx, const kot_sample *samples, size_t count,
                               const kot_sample *like, const char *name);
/* Refuses checked samples of which two would be fitted in too many dimensions. */
kot_code kot_require_pair_span(kot_ctx *ctx, const kot_sample *samples, size_t count,
                               bool reducible);
/* Checks `weights`, one a sample or none, and writes them scaled to sum to 1. */
kot_code kot_take_shares(kot_ctx *ctx, kot_vector weights, size_t count, double *shares);

#endif
