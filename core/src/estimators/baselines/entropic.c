#include "estimators/baselines/entropic.h"

#include "estimators/baselines/holdout.h"

kot_code kot_choose_epsilon(kot_ctx *ctx, const kot_data *data, kot_options *settings) {
  if (settings->epsilon == KOT_AUTO && settings->epsilon_rule == KOT_EPSILON_HELD_OUT)
    TRY(kot_hold_out_epsilon(ctx, data, settings));
  return settings->epsilon == KOT_AUTO ? kot_apply_epsilon_rule(ctx, data->clouds, settings)
                                       : KOT_OK;
}

kot_code kot_fit_entropic(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  kot_options settings = result->settings;
  TRY(kot_choose_epsilon(ctx, data, &settings));
  TRY(kot_entropic_plan(ctx, data->clouds, &settings, result));
  for (kot_side side = KOT_SIDE_X; settings.debias && side <= KOT_SIDE_Y; side++)
    TRY(kot_add_self_dual(ctx, data->clouds[side], side, result));
  return KOT_OK;
}
