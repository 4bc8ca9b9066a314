/* The entropic map that sharpening mixes into the learned structure's images. Like a bound, it acts
 * on images alone. */
#ifndef KOT_MODEL_ANCHORS_H
#define KOT_MODEL_ANCHORS_H

#include "support/context.h"

/* The columns of model.anchors_x and anchors_y, after a row's coordinates. */
enum { KOT_ANCHOR_WEIGHT, KOT_ANCHOR_DUAL, KOT_ANCHOR_FIELDS };

/* Its weight in the images of this side's points. */
double kot_entropic_share(const kot_fit *fit, kot_side side);

/* Moves each image that share of the way to the point's entropic image. All is in the model's
 * coordinates. */
kot_code kot_mix_entropic_images(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                                 kot_mat images);

#endif
