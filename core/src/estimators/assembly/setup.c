#include "estimators/assembly/setup.h"

#include "estimators/assembly/fill.h"
#include "estimators/model/surface.h"

/* Chosen pairs too come back from the data's units, so that the solve and a later evaluation round
 * them alike. */
static kot_code standardise_fill(kot_ctx *ctx, kot_setup *setup) {
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_standardise(ctx, &setup->whitening, side, setup->data_fill[side], &setup->fill[side]));
  return KOT_OK;
}

kot_code kot_place_fill(kot_ctx *ctx, const kot_whitening *whitening, const kot_mat chosen[2],
                        kot_setup *setup) {
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    setup->data_fill[side] = kot_new_matrix(ctx, chosen[side].rows, chosen[side].cols);
    TRY(ctx->code);
    TRY(kot_unstandardise(ctx, whitening, side, chosen[side], setup->data_fill[side]));
  }
  return standardise_fill(ctx, setup);
}

kot_code kot_set_up(kot_ctx *ctx, const kot_cloud clouds[2], const kot_whitening *whitening,
                    const kot_options *settings, kot_setup *setup) {
  *setup = (kot_setup){*whitening,
                       .data_fill = {kot_borrow(settings->fill_x), kot_borrow(settings->fill_y)}};
  TRY(kot_standardise_clouds(ctx, whitening, clouds, setup->clouds, &setup->affine_cost));
  if (settings->fill != KOT_FILL_SOBOL)
    return standardise_fill(ctx, setup);
  kot_mat chosen[2];
  TRY(kot_sobol_fill(ctx, setup->clouds, (size_t)settings->n_fill, chosen));
  return kot_place_fill(ctx, whitening, chosen, setup);
}

kot_code kot_keep_setup(kot_ctx *ctx, const kot_setup *setup, kot_model *model) {
  model->fill_x = kot_packed(ctx, setup->data_fill[KOT_SIDE_X]);
  model->fill_y = kot_packed(ctx, setup->data_fill[KOT_SIDE_Y]);
  return kot_keep_whitening(ctx, &setup->whitening, setup->clouds->points.cols, model);
}
