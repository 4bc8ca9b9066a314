/* Draws a map towards the rows of y, by an entropic map that carries what the rest leaves.
 *
 * With c the stack's share, row j of y gives the atom a_j = y_j - c E[T(x) | y_j] under the entropic
 * plan. The map c T, plus the entropic map from x to these atoms, sends each point near a row of y.
 * So images have the ties, gaps and edges that no smooth function can learn from few rows. */
#ifndef KOT_CONVEX_SHARPENING_ANCHOR_H
#define KOT_CONVEX_SHARPENING_ANCHOR_H

#include "estimators/convex/parts/whiten.h"

/* Replaces f by a new function that gives that map the weight `share`, and the old one the rest.
 * The clouds are in the frame, and in random order. */
kot_code kot_anchor_to_rows(kot_ctx *ctx, const kot_cloud clouds[2], const kot_whitened *rows,
                            double share, kot_convex *f);

#endif
