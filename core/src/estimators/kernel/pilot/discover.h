/* Finds the axes and directions along which two standardised samples still differ. */
#ifndef KOT_DISCOVER_H
#define KOT_DISCOVER_H

#include "kernels/space/space.h"

/* The context owns the findings. */
kot_code kot_discover(kot_ctx *ctx, const kot_cloud clouds[2], int seed, kot_findings *findings);

#endif
