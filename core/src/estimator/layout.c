#include "estimator/layout.h"

#include "fill/fill.h"
#include "standardise/gaussian.h"

static kot_code choose_fill(kot_ctx *ctx, const kot_options *settings, kot_layout *layout) {
  size_t n = (size_t)settings->n_fill;
  kot_mat chosen[2];
  if (settings->fill == KOT_FILL_SOBOL)
    TRY(kot_sobol_fill(ctx, layout->clouds, n, chosen));
  else
    TRY(kot_coupling_fill(ctx, layout->clouds, n, settings->seed, chosen));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    layout->data_fill[side] = kot_new_matrix(ctx, n, chosen[side].cols);
    TRY(ctx->code);
    TRY(kot_unstandardise(ctx, &layout->frame, side, chosen[side], layout->data_fill[side]));
  }
  return KOT_OK;
}

kot_code kot_lay_out(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                     kot_layout *layout) {
  if (settings->precondition == KOT_PRECONDITION_GAUSSIAN)
    TRY(kot_gaussian_frame(ctx, clouds[0], clouds[1], settings->shrinkage, &layout->frame));
  else
    TRY(kot_plain_frame(ctx, clouds[0], clouds[1], &layout->frame));
  TRY(kot_standardise_clouds(ctx, &layout->frame, clouds, layout->clouds, &layout->affine_cost));
  layout->data_fill[KOT_SIDE_X] = kot_borrow(settings->fill_x);
  layout->data_fill[KOT_SIDE_Y] = kot_borrow(settings->fill_y);
  if (settings->fill != KOT_FILL_GIVEN)
    TRY(choose_fill(ctx, settings, layout));
  /* Chosen pairs too come back from the data's units, so that the solve and a later evaluation
   * round them alike. */
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_standardise(ctx, &layout->frame, side, layout->data_fill[side], &layout->fill[side]));
  return KOT_OK;
}
