/* Splits a loop among the context's threads, with a chance to cancel between rounds. */
#ifndef KOT_PARALLEL_H
#define KOT_PARALLEL_H

#include "support/context.h"

/* Handles items [begin, end). `worker` < ctx->threads picks its private scratch. It must not
 * allocate or touch the context, and an item's result must not depend on the split. */
typedef void (*kot_range_task)(void *shared, size_t begin, size_t end, size_t worker);

/* `item_flops` is a rough cost of one item: it sets the rounds, and whether threads pay. */
kot_code kot_parallel_for(kot_ctx *ctx, size_t count, double item_flops, kot_range_task task,
                          void *shared);

#endif
