#include "estimators/convex/parts/smooth.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/parts/distil.h"
#include "estimators/convex/parts/profile.h"

kot_code kot_affine_part(kot_ctx *ctx, size_t d, kot_convex *f) {
  TRY(kot_new_convex(ctx, d, 0, f));
  f->curvature = 1;
  return KOT_OK;
}

kot_code kot_smooth_part(kot_ctx *ctx, const kot_whitened *rows, const kot_options *settings,
                         bool draft, kot_convex *f) {
  if (kot_out_of_time(ctx))
    return kot_affine_part(ctx, rows->summary.clouds->points.cols, f);
  kot_arena mark = ctx->scratch;
  kot_pilot pilot;
  kot_convex affine;
  kot_convex fitted;
  TRY(kot_affine_part(ctx, rows->summary.clouds->points.cols, &affine));
  TRY(kot_prepare_pilot(ctx, &rows->summary, &rows->whitening, kot_kernel_of(settings),
                        draft ? KOT_DRAFT_PILOT : KOT_FULL_PILOT, &pilot));
  TRY(kot_pilot_fit(ctx, &pilot, settings->lambda2));
  TRY(kot_subtract_profiles(ctx, &affine, pilot.u, &fitted));
  if (!draft)
    TRY(kot_distil(ctx, pilot.clouds[KOT_SIDE_X], pilot.u, settings->seed, &fitted));
  kot_arena used = ctx->scratch;
  TRY(kot_sum_convex(ctx, &fitted, &(double){1}, 1, f));
  kot_release_between(ctx, mark, used);
  return KOT_OK;
}
