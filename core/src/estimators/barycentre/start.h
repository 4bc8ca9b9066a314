/* The points that a barycentre starts from. The context owns the memory. */
#ifndef KOT_BARYCENTRE_START_H
#define KOT_BARYCENTRE_START_H

#include "samples/cloud.h"

/* For checked samples, shares that sum to 1, and checked options with the scale resolved. */
kot_code kot_make_start(kot_ctx *ctx, const kot_sample *samples, size_t count, const double *shares,
                        const kot_options *options, kot_start *start);

#endif
