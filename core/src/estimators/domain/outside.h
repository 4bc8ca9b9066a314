/* Tells where a map extrapolates. */
#ifndef KOT_OUTSIDE_H
#define KOT_OUTSIDE_H

#include "samples/cloud.h"

/* Sets outside[i] to whether row i of `points` lies far from a checked sample. */
kot_code kot_flag_outside(kot_ctx *ctx, kot_sample sample, kot_mat points, int *outside);

#endif
