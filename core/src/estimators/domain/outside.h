/* Tells where a map extrapolates. */
#ifndef KOT_OUTSIDE_H
#define KOT_OUTSIDE_H

#include "samples/cloud.h"

typedef enum { KOT_IN_RANGE, KOT_BEYOND_RANGE, KOT_FAR_OUTSIDE } kot_reach;

/* How far each row of `points` lies from a checked sample, in its worst column. If they are images,
 * `sources` holds the points that they came from, and with them their rounding error. */
kot_code kot_measure_reach(kot_ctx *ctx, kot_sample sample, kot_mat points, const kot_mat *sources,
                           kot_reach *reach);

#endif
