#include "estimators/model/pieces.h"

#include <math.h>

kot_code kot_keep_convex(kot_ctx *ctx, const kot_convex *f, kot_model *model) {
  kot_mat table = kot_new_matrix(ctx, f->count, KOT_PIECE_COLUMNS);
  TRY(ctx->code);
  for (size_t t = 0; t < f->count; t++) {
    AT(table, t, KOT_PIECE_SHAPE) = f->terms[t].shape;
    AT(table, t, KOT_PIECE_SIZE) = (double)f->terms[t].size;
    AT(table, t, KOT_PIECE_WEIGHT) = f->terms[t].weight;
  }
  model->pieces = kot_packed(ctx, table);
  model->units = kot_packed(ctx, f->units);
  model->curvature = f->curvature;
  return ctx->code;
}

kot_code kot_check_pieces(kot_ctx *ctx, kot_mat pieces, kot_mat units) {
  double total = 0;
  for (size_t t = 0; t < pieces.rows; t++) {
    double shape = AT(pieces, t, KOT_PIECE_SHAPE);
    double size = AT(pieces, t, KOT_PIECE_SIZE);
    bool single = shape == KOT_SHAPE_SQUARE || shape == KOT_SHAPE_HINGE;
    bool sound =
        single ? size == 1 : shape == KOT_SHAPE_SOFTMAX && size >= 1 && size == floor(size);
    if (!sound || AT(pieces, t, KOT_PIECE_WEIGHT) < 0)
      return kot_fail(ctx, KOT_ERROR_FIT, "`model.pieces` of the fit is not valid in row %zu",
                      t + 1);
    total += size;
  }
  if (total != (double)units.cols)
    return kot_fail(ctx, KOT_ERROR_FIT,
                    "`model.units` of the fit has %zu columns, but `model.pieces` asks for %g",
                    units.cols, total);
  return KOT_OK;
}

kot_code kot_stored_convex(kot_ctx *ctx, const kot_model *model, kot_convex *f) {
  kot_mat table = kot_borrow(model->pieces);
  TRY(kot_new_convex(ctx, model->units.rows - 2, model->units.cols, f));
  f->curvature = model->curvature;
  for (size_t t = 0; t < table.rows; t++)
    kot_add_piece(f, (kot_shape)AT(table, t, KOT_PIECE_SHAPE), (size_t)AT(table, t, KOT_PIECE_SIZE),
                  AT(table, t, KOT_PIECE_WEIGHT));
  kot_copy(kot_borrow(model->units), f->units);
  return KOT_OK;
}
