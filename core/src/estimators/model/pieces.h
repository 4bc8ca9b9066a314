/* The learned structure's convex potential, to and from the model's arrays. */
#ifndef KOT_PIECES_H
#define KOT_PIECES_H

#include "estimators/model/estimate.h"
#include "kernels/convex/convex.h"

/* The columns of model.pieces. */
enum { KOT_PIECE_SHAPE, KOT_PIECE_SIZE, KOT_PIECE_WEIGHT, KOT_PIECE_COLUMNS };

kot_code kot_keep_convex(kot_ctx *ctx, const kot_convex *f, kot_model *model);
/* Checks that finite arrays agree with each other, and make a convex function. */
kot_code kot_check_pieces(kot_ctx *ctx, kot_mat pieces, kot_mat units);
/* From a checked model. The context owns the function. */
kot_code kot_stored_convex(kot_ctx *ctx, const kot_model *model, kot_convex *f);

#endif
