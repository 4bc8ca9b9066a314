/* Coordinates for the space that wide samples span. Distances within it are kept, so an estimator
 * can work there, in time that does not grow with the columns. The context owns the memory. */
#ifndef KOT_SPAN_H
#define KOT_SPAN_H

#include "samples/axes.h"
#include "samples/cloud.h"

/* The pooled principal axes of `count` clouds with more columns than rows in all. */
kot_code kot_find_span(kot_ctx *ctx, const kot_cloud *clouds, size_t count, kot_axes *span);
/* Puts clouds into those coordinates if they are that wide, for a caller with no use for the way
 * back. */
kot_code kot_narrow_clouds(kot_ctx *ctx, kot_cloud *clouds, size_t count);
/* Refuses clouds whose span, or whose own columns unless `reducible`, are too many to work in. */
kot_code kot_require_span(kot_ctx *ctx, double rows, size_t columns, bool reducible,
                          const char *names);

#endif
