/* Pairs that show a convex function where its images off the support should go. The context owns
 * the memory.
 */
#ifndef KOT_PROJECT_H
#define KOT_PROJECT_H

#include "estimators/convex/sharpening/support.h"
#include "kernels/convex/convex.h"
#include "support/random.h"

/* Each row of x with its image, and in turn with them several points near the rows whose images
 * are off the support. Such an image moves `step` of the way to the dense row of y with the least
 * slack, in the directions that `projector` keeps. The slack there is what that costs the
 * semi-dual: little inside a jump, and much at a population's thin edge. So the step shrinks as the
 * moved images' slack grows beside `share`, the mass that is off the support, and at 0 the pairs
 * are empty. `guesses` are of y's preimages. */
kot_code kot_projected_pairs(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses,
                             const kot_support *support, kot_mat projector, double share,
                             double step, const kot_convex *f, kot_rng *rng, kot_cloud pairs[2]);

#endif
