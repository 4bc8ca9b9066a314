/* Turns fitted batches into corrections. The context owns the arrays. */
#ifndef KOT_RECORD_H
#define KOT_RECORD_H

#include "estimators/batches/batch.h"

/* With `halfway`, the result has the batches' mean place and scale, and not the reference's. */
kot_code kot_record_corrections(kot_ctx *ctx, const kot_moving_batch *batches, size_t count,
                                size_t reference, bool halfway, const kot_options *options,
                                kot_batch_correction *corrections);

#endif
