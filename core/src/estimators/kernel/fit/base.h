/* The convex base of the learned potential, from a blend of parts. */
#ifndef KOT_BASE_H
#define KOT_BASE_H

#include "estimators/kernel/tune/blend.h"

/* The weighted mean in the summary's frame, as a new function that the context owns. The affine and
 * smooth parts are fitted again to all the rows. A trained part is the mean over the folds, which
 * averages away much of its noise. */
kot_code kot_blended_base(kot_ctx *ctx, const kot_blending *blending, const kot_summary *summary,
                          const kot_options *settings, const kot_frame *frame, kot_convex *base);

#endif
