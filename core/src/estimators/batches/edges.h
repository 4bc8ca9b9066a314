/* What the batches share, and their images must keep: bounds, piles at them, and a row total. */
#ifndef KOT_EDGES_H
#define KOT_EDGES_H

#include "estimators/batches/batch.h"

/* Writes each batch's bounds, pins and total. Its images follow the reference, or all batches if
 * `reference` is `count`. */
kot_code kot_find_edges(kot_ctx *ctx, kot_moving_batch *batches, size_t count, size_t reference,
                        const kot_options *options);

#endif
