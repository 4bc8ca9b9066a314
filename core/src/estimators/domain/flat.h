/* The directions in which a sample does not vary, as orthonormal columns. The context owns the
 * memory. */
#ifndef KOT_FLAT_H
#define KOT_FLAT_H

#include "samples/cloud.h"

/* The columns' units do not matter, unless they are `mixed`: coordinates in a span, each of which
 * carries the rounding error of the largest. */
kot_code kot_lacking_directions(kot_ctx *ctx, kot_cloud cloud, bool mixed, kot_mat *lacking);
/* Those that its law must lack too: all of `lacking` if the sample has rows to spare, and otherwise
 * just a constant row total, as of shares. `lacking` is empty if they were not looked for.
 * It is in the units of the cloud's columns divided by `scale`. */
kot_code kot_find_scaled_walls(kot_ctx *ctx, kot_cloud cloud, kot_vector scale, kot_mat lacking,
                               kot_mat *walls);

#endif
