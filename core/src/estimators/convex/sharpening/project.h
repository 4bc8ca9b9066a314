/* Pairs that show a convex function where its stray images should go. The context owns the memory.
 */
#ifndef KOT_PROJECT_H
#define KOT_PROJECT_H

#include "estimators/convex/sharpening/support.h"
#include "kernels/convex/convex.h"
#include "support/random.h"

/* Each row of x with its image, and in turn with them several points near the rows that are mended.
 * A stray image is mended by taking, in its place, the dense row of y with the least slack. That
 * slack is what it costs the semi-dual: little inside a jump, and much at a population's thin edge.
 * So the cheapest are mended first, within a budget. The pairs are empty unless that covers most,
 * and the median stray's slack is small beside `share`, the mass that strays. While that is under
 * twice what real rows give, an image goes only part of the way. `guesses` are of y's preimages. */
kot_code kot_projected_pairs(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses,
                          const kot_support *support, double share, double step, const kot_convex *f,
                          kot_rng *rng, kot_cloud pairs[2]);

#endif
