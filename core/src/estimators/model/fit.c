#include "estimators/model/fit.h"

#include "estimators/model/estimate.h"

#include <math.h>

typedef struct {
  kot_fit fit; /* first, so that the two share an address */
  kot_arena arena;
} owned_fit;

kot_fit *kot_fit_new(kot_ctx *ctx, kot_estimator estimator) {
  kot_arena arena = NULL;
  owned_fit *owned = kot_arena_alloc(ctx, &arena, 1, sizeof *owned);
  if (!owned)
    return NULL;
  owned->arena = arena;
  owned->fit = (kot_fit){.format_version = KOT_FORMAT_VERSION, .estimator = estimator, .w2 = NAN};
  kot_options defaults = kot_default_options();
  kot_result blank = kot_blank_result(&defaults);
  kot_lend_result(&blank, &owned->fit);
  return &owned->fit;
}

kot_code kot_fit_begin(kot_ctx *ctx, kot_estimator estimator, kot_fit **fit) {
  if (!fit)
    return kot_close(ctx, kot_fail(ctx, KOT_ERROR_INPUT,
                                   "`fit` is NULL: it must point to where the result goes"));
  *fit = kot_fit_new(ctx, estimator);
  return *fit ? KOT_OK : kot_close(ctx, KOT_ERROR_MEMORY);
}

kot_code kot_fit_end(kot_ctx *ctx, kot_code code, kot_fit **fit) {
  if (code != KOT_OK) {
    kot_fit_free(*fit);
    *fit = NULL;
  }
  return kot_close(ctx, code);
}

void kot_fit_free(kot_fit *fit) {
  if (!fit)
    return;
  kot_arena arena = ((owned_fit *)fit)->arena;
  kot_arena_release(&arena, NULL);
}

kot_arena *kot_fit_arena(kot_fit *fit) {
  return &((owned_fit *)fit)->arena;
}

kot_sample kot_moved_sample(const kot_fit *fit, kot_side side) {
  kot_sample sample = side == KOT_SIDE_X ? fit->x : fit->y;
  if (fit->settings.balance < 1)
    sample.weights = side == KOT_SIDE_X ? fit->reweighting.x_weights : fit->reweighting.y_weights;
  return sample;
}

kot_sample kot_matched_sample(const kot_fit *fit, kot_side side) {
  kot_sample sample = kot_moved_sample(fit, side);
  if (side == KOT_SIDE_Y && fit->given.levels.length > 0)
    sample.weights = fit->given.y_weights;
  return sample;
}

kot_fit kot_inner_fit(const kot_fit *fit) {
  kot_fit inner = *fit;
  inner.x = kot_moved_sample(fit, KOT_SIDE_X);
  inner.y = kot_moved_sample(fit, KOT_SIDE_Y);
  if (fit->format_version == 1)
    inner.domain = (kot_domain){0};
  if (inner.domain.basis.cols > 0) {
    inner.x.points = fit->domain.x;
    inner.y.points = fit->domain.y;
  }
  return inner;
}
