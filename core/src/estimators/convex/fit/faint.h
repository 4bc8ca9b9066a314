/* Leaves the directions in which the samples hardly vary to the Gaussian map. They add too little
 * to the semi-dual for any fit to get them right, and the noise of the wide ones would swamp them.
 */
#ifndef KOT_CONVEX_FAINT_H
#define KOT_CONVEX_FAINT_H

#include "kernels/convex/convex.h"
#include "samples/cloud.h"

/* Replaces f by a new, tidy function: f(W p), where W fades out the faint directions, plus squares
 * that give the map a slope of 1 along them. The clouds are whitened, and in random order. */
kot_code kot_spare_faint_directions(kot_ctx *ctx, const kot_cloud clouds[2], kot_convex *f);

#endif
