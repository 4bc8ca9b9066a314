/* kot_tune: the default estimator's held-out choice, without its fit. */
#include "api/prepare.h"
#include "estimators/choice/estimators.h"
#include "samples/covariates.h"
#include "stored/fields.h"

typedef struct {
  kot_tuning tuning; /* first, so that the two share an address */
  kot_arena arena;   /* which holds this struct too */
} owned_tuning;

static kot_code tune_into(kot_ctx *ctx, kot_sample x, kot_sample y, const kot_options *options,
                          kot_arena *arena, kot_tuning **tuning) {
  kot_prepared prepared;
  TRY(kot_refuse_covariates(ctx, options));
  TRY(kot_prepare(ctx, KOT_ESTIMATOR_KERNEL, x, y, options, &prepared));
  kot_result result = kot_blank_result(&prepared.settings);
  TRY(kot_tune_kernel(ctx, &prepared.data, &result));
  owned_tuning *owned = kot_arena_alloc(ctx, arena, 1, sizeof *owned);
  if (!owned)
    return KOT_ERROR_MEMORY;
  owned->tuning = (kot_tuning){result.tuning, kot_reported_settings(&prepared, result.settings),
                               result.diagnostics.gaussian_score};
  TRY(kot_own_tuning(ctx, arena, &owned->tuning));
  owned->arena = *arena;
  *tuning = &owned->tuning;
  return KOT_OK;
}

kot_code kot_tune(kot_sample x, kot_sample y, const kot_options *options,
                  const kot_callback *callback, kot_tuning **tuning, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  if (!tuning)
    return kot_close(&ctx, kot_fail(&ctx, KOT_ERROR_INPUT, "`tuning` is NULL"));
  *tuning = NULL;
  kot_arena arena = NULL;
  kot_code code = tune_into(&ctx, x, y, options, &arena, tuning);
  if (code != KOT_OK)
    kot_arena_release(&arena, NULL);
  return kot_close(&ctx, code);
}

void kot_tuning_free(kot_tuning *tuning) {
  if (!tuning)
    return;
  kot_arena arena = ((owned_tuning *)tuning)->arena;
  kot_arena_release(&arena, NULL);
}
