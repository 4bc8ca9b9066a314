/* Shares loops and tasks among the context's threads. No result depends on their number. */
#ifndef KOT_PARALLEL_H
#define KOT_PARALLEL_H

#include "support/context.h"

/* Handles items [begin, end). `worker` < ctx->threads picks its private scratch. It may call the
 * BLAS, but must not allocate or touch the context, and an item's result must not depend on the
 * split. */
typedef void (*kot_range_task)(void *shared, size_t begin, size_t end, size_t worker);

/* `item_flops` is a rough cost of one item: it sets the chances to cancel, and whether threads pay.
 * Items are handed out in order, so unequal ones should come largest first. */
kot_code kot_parallel_for(kot_ctx *ctx, size_t count, double item_flops, kot_range_task task,
                          void *shared);

/* A task has a context of its own, and may allocate, poll, fail, and run loops and tasks. It does
 * not report progress. What it leaves allocated passes to the caller's context. */
typedef kot_code (*kot_task)(kot_ctx *ctx, void *shared, size_t index);

/* For tasks of a millisecond or more. The failure that counts is the first in their order. */
kot_code kot_parallel_tasks(kot_ctx *ctx, size_t count, kot_task task, void *shared);

#endif
