/* The order of rows in which whole runs of a plan can be skipped. The context owns the arrays. */
#ifndef KOT_SINKHORN_SPATIAL_H
#define KOT_SINKHORN_SPATIAL_H

#include "samples/cloud.h"

/* A copy of the cloud in which neighbours in space are neighbours in memory. Its row i is row
 * order[i] of the cloud. */
kot_code kot_spatial_order(kot_ctx *ctx, kot_cloud cloud, kot_cloud *sorted, size_t **order);

#endif
