/* A correction's stored form, its checks and its memory. */
#ifndef KOT_CORRECTION_H
#define KOT_CORRECTION_H

#include "support/context.h"

/* Whether it has the members after `bounds`. */
bool kot_pairs_populations(const kot_batch_correction *correction);
kot_code kot_check_correction(kot_ctx *ctx, const kot_batch_correction *correction);
/* A copy of a checked correction that owns its arrays, for kot_batch_correction_free. */
kot_code kot_keep_correction(kot_ctx *ctx, const kot_batch_correction *draft,
                             kot_batch_correction **kept);

#endif
