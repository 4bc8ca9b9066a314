/* Finds the axes and directions along which two standardised samples still differ. */
#ifndef KOT_DISCOVER_H
#define KOT_DISCOVER_H

#include "estimators/pilot/space.h"

/* The context owns the findings. */
kot_code kot_discover(kot_ctx *ctx, const kot_cloud clouds[2], int seed, kot_findings *findings);
/* Turns each column of `directions`, a linear function of the points, to a nearby one along which
 * the samples differ more, and with the same spread. Where there can be no pursuit they stay. */
kot_code kot_turn_directions(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat directions);

#endif
