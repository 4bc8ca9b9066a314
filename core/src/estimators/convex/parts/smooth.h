/* The affine and the smooth part. Each is a new function, which the context owns. */
#ifndef KOT_CONVEX_PARTS_SMOOTH_H
#define KOT_CONVEX_PARTS_SMOOTH_H

#include "estimators/convex/parts/whiten.h"

/* |p|^2 / 2 */
kot_code kot_affine_part(kot_ctx *ctx, size_t d, kot_convex *f);

/* The pilot of these rows, made convex, in their whitening. */
kot_code kot_smooth_part(kot_ctx *ctx, const kot_whitened *rows, const kot_options *settings,
                         kot_convex *f);

#endif
