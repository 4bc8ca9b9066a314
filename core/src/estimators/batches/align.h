/* Learns the correction that takes a batch to a reference. */
#ifndef KOT_ALIGN_H
#define KOT_ALIGN_H

#include "samples/cloud.h"

/* For checked clouds, the batch first, and checked options. The context owns the arrays. */
kot_code kot_learn_correction(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *options,
                              kot_batch_correction *correction);

#endif
