/* Keeps a convex function's map out of the target's empty regions.
 *
 * A mean of maps that jump at slightly different places climbs through the gap instead, and the
 * semi-dual hardly feels it. So f is trained on its own images, with those off the support moved
 * out of the gap. It stays convex. */
#ifndef KOT_GAPS_H
#define KOT_GAPS_H

#include "kernels/convex/convex.h"
#include "samples/cloud.h"

/* Changes a tidy f in place, if clearly more images are off the support than y's own rows are. The
 * clouds are standardised and in random order, `guesses` are of y's preimages, and `to_data` is as
 * in support.h. */
kot_code kot_clear_gaps(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses, kot_mat to_data,
                        int seed, kot_convex *f);

#endif
