/* A sharp entropic map, whose images are near the target's rows. They so have the ties, gaps and
 * edges that no smooth function can learn from few rows. The context owns the memory. */
#ifndef KOT_CONVEX_SHARPENING_ANCHOR_H
#define KOT_CONVEX_SHARPENING_ANCHOR_H

#include "estimators/model/estimate.h"

/* Writes the model's anchors, as model/anchors.h describes. Both clouds must vary. */
kot_code kot_find_anchors(kot_ctx *ctx, const kot_cloud clouds[2], int seed, kot_model *model);

#endif
