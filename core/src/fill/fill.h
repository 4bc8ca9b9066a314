/* Chooses filling pairs for two standardised clouds. The context owns the memory. */
#ifndef KOT_FILL_H
#define KOT_FILL_H

#include "input/cloud.h"

/* Sobol points in the product of the two clouds' bounding boxes. */
kot_code kot_sobol_fill(kot_ctx *ctx, const kot_cloud clouds[2], size_t count, kot_mat fill[2]);
/* Pairs near where the optimal coupling lives. */
kot_code kot_coupling_fill(kot_ctx *ctx, const kot_cloud clouds[2], size_t count, int seed,
                           kot_mat fill[2]);

#endif
