/* Applies a checked correction. */
#ifndef KOT_APPLY_H
#define KOT_APPLY_H

#include "support/context.h"

/* Row by row, with no memory that grows with the rows. */
kot_code kot_correct_cells(kot_ctx *ctx, const kot_batch_correction *correction, kot_mat points,
                           kot_mat images);

#endif
