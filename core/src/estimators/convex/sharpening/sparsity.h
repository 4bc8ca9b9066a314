/* Whether a sample is sparse, as counts of genes are. */
#ifndef KOT_CONVEX_SHARPENING_SPARSITY_H
#define KOT_CONVEX_SHARPENING_SPARSITY_H

#include "samples/cloud.h"

/* From 0 where no column has ties, to 1 where many do. Unless `basis` is empty, its rows give the
 * columns in the cloud's coordinates. */
kot_code kot_sparsity(kot_ctx *ctx, kot_cloud cloud, kot_mat basis, double *sparsity);

#endif
