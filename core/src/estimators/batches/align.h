/* Learns the corrections that bring batches together. */
#ifndef KOT_ALIGN_H
#define KOT_ALIGN_H

#include "samples/cloud.h"

/* For checked clouds and options. A `reference` of `count` stands for none. Writes a correction for
 * every batch but the reference. The context owns the arrays. */
kot_code kot_learn_corrections(kot_ctx *ctx, const kot_cloud *clouds, size_t count,
                               size_t reference, const kot_options *options,
                               kot_batch_correction *corrections);

#endif
