/* Decides which populations of the batches are the same. */
#ifndef KOT_PAIRING_H
#define KOT_PAIRING_H

#include "estimators/batches/batch.h"

/* Writes each batch's line, first shifts and `paired`. `order` lists the reference first; each
 * other batch may pair with those before it. */
kot_code kot_pair_batches(kot_ctx *ctx, kot_moving_batch *batches, const size_t *order,
                          size_t count, int seed);

#endif
