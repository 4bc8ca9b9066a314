/* Chooses filling pairs for two standardised clouds. The context owns the memory. */
#ifndef KOT_FILL_H
#define KOT_FILL_H

#include "pilot/pilot.h"

/* Sobol points in the product of the two clouds' bounding boxes. */
kot_code kot_sobol_fill(kot_ctx *ctx, const kot_cloud clouds[2], size_t count, kot_mat fill[2]);
/* Half the pairs join a point of x to its image under the fitted pilot, and half a point of y to
 * its preimage. The made-up end of each is moved by normal noise of spread `blur`, so that the
 * pairs see the slack on both sides of its valley. */
kot_code kot_coupling_fill(kot_ctx *ctx, const kot_pilot *pilot, size_t count, double blur,
                           int seed, kot_mat fill[2]);
/* Where the pilots of u and v leave a real pair's slack under -margin, that pair replaces a
 * made-up one. No point is the new partner twice. */
kot_code kot_prefer_violated(kot_ctx *ctx, const kot_pilot pilots[2], double margin,
                             const kot_mat fill[2]);

/* The rows of a coupling fill whose real point is from `side`. */
static inline kot_mat kot_half_of_fill(kot_mat points, kot_side side) {
  size_t half = points.rows / 2;
  return side == KOT_SIDE_X ? kot_block(points, 0, 0, half, points.cols)
                            : kot_block(points, half, 0, points.rows - half, points.cols);
}

#endif
