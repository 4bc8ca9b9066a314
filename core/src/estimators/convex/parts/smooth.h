/* The affine and the smooth part. Each is a new function, which the context owns. */
#ifndef KOT_CONVEX_PARTS_SMOOTH_H
#define KOT_CONVEX_PARTS_SMOOTH_H

#include "estimators/convex/parts/whiten.h"

/* |p|^2 / 2 */
kot_code kot_affine_part(kot_ctx *ctx, size_t d, kot_convex *f);

/* The pilot of these rows, made convex, in their whitening. A draft is quick, and only good for
 * telling whether the part is worth fitting. */
kot_code kot_smooth_part(kot_ctx *ctx, const kot_whitened *rows, const kot_options *settings,
                         bool draft, kot_convex *f);

#endif
