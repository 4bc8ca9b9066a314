/* Pairs that show a convex function where its stray images should go. The context owns the memory.
 */
#ifndef KOT_MEND_H
#define KOT_MEND_H

#include "estimators/kernel/learn/support.h"
#include "kernels/convex/convex.h"
#include "support/random.h"

/* Each row of x with its image, and in turn with them as many points near the rows that stray. A
 * stray image is replaced by that of a point a short step away, towards the dense row of y with the
 * least slack. Inside a jump that carries it to the population, and elsewhere it changes little. It
 * is then pulled towards that row, by at most `pull`. The pairs are empty if nothing strays. */
kot_code kot_mended_pairs(kot_ctx *ctx, const kot_cloud clouds[2], const kot_support *support,
                          const kot_convex *f, double pull, kot_rng *rng, kot_cloud pairs[2]);

#endif
