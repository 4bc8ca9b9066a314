/* What work on many samples settles once for all its fits: the scales, and a barycentre's start. */
#include "api/many.h"

#include "estimators/barycentre/start.h"
#include "estimators/domain/span.h"
#include "samples/options.h"
#include "samples/reading.h"
#include "samples/scale.h"
#include "stored/fields.h"

#include <math.h>
#include <stdio.h>

static void name_sample(size_t index, char name[KOT_NAME_SIZE]) {
  (void)snprintf(name, KOT_NAME_SIZE, "samples{%zu}", index + 1);
}

kot_code kot_check_sample_list(kot_ctx *ctx, const kot_sample *samples, size_t count,
                               const kot_sample *like, const char *name) {
  if (!samples || count == 0)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`samples` is empty");
  for (size_t s = 0; s < count; s++) {
    char own[KOT_NAME_SIZE];
    name_sample(s, own);
    TRY(kot_check_named_pair(ctx, samples[s], own, like ? *like : samples[0],
                             like ? name : "samples{1}", KOT_ERROR_INPUT));
  }
  return KOT_OK;
}

kot_code kot_take_shares(kot_ctx *ctx, kot_vector weights, size_t count, double *shares) {
  bool given = weights.data || weights.length > 0;
  if (given && (!weights.data || weights.length != count))
    return kot_fail(ctx, KOT_ERROR_INPUT, "`weights` has %zu entries, but there are %zu samples",
                    weights.data ? weights.length : 0, count);
  bool any = !given;
  for (size_t s = 0; s < weights.length; s++) {
    if (!(weights.data[s] >= 0 && isfinite(weights.data[s])))
      return kot_fail(ctx, KOT_ERROR_INPUT,
                      "`weights` must be finite and not negative, but entry %zu is %g", s + 1,
                      weights.data[s]);
    any = any || weights.data[s] > 0;
  }
  if (!any)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`weights` are all zero: one must be positive");
  kot_normalised_weights((kot_sample){{NULL, count, 1}, weights}, shares);
  return KOT_OK;
}

kot_code kot_require_pair_span(kot_ctx *ctx, const kot_sample *samples, size_t count,
                               bool reducible) {
  size_t largest[2] = {0, 0};
  for (size_t s = 0; s < count; s++) {
    size_t rows = 0;
    for (size_t i = 0; i < samples[s].points.rows; i++)
      rows += !samples[s].weights.data || samples[s].weights.data[i] > 0;
    largest[1] = kot_max(largest[1], kot_min(largest[0], rows));
    largest[0] = kot_max(largest[0], rows);
  }
  return kot_require_span(ctx, (double)(largest[0] + largest[1]), samples[0].points.cols, reducible,
                          "the two largest of `samples`");
}

static kot_code pooled_scale(kot_ctx *ctx, const kot_sample *samples, size_t count, double *scale) {
  TRY(kot_check_sample_list(ctx, samples, count, NULL, NULL));
  if (!scale)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`scale` is NULL");
  kot_options options = {.pooled_scale = 1};
  TRY(kot_resolve_scale(ctx, samples, count, NULL, &options));
  kot_copy_vector(options.scale.length, options.scale.data, scale);
  return KOT_OK;
}

kot_code kot_pooled_scale(const kot_sample *samples, size_t count, const kot_callback *callback,
                          double *scale, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, pooled_scale(&ctx, samples, count, scale));
}

typedef struct {
  kot_start start; /* first, so that the two share an address */
  kot_arena arena; /* which holds this struct too */
} owned_start;

static kot_code own_start(kot_ctx *ctx, kot_start made, kot_start **start) {
  kot_arena arena = NULL;
  owned_start *owned = kot_arena_alloc(ctx, &arena, 1, sizeof *owned);
  if (!owned || kot_own_start(ctx, &arena, &made) != KOT_OK) {
    kot_arena_release(&arena, NULL);
    return KOT_ERROR_MEMORY;
  }
  *owned = (owned_start){made, arena};
  *start = &owned->start;
  return KOT_OK;
}

static kot_code barycentre_start(kot_ctx *ctx, const kot_sample *samples, size_t count,
                                 kot_vector weights, const kot_options *given, kot_start **start) {
  if (!start)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`start` is NULL");
  *start = NULL;
  kot_options options;
  kot_start made;
  TRY(kot_check_sample_list(ctx, samples, count, NULL, NULL));
  double *shares = kot_new_vector(ctx, count);
  TRY(ctx->code);
  TRY(kot_take_shares(ctx, weights, count, shares));
  /* Every estimator takes the options that matter here. */
  TRY(kot_take_options(ctx, given, KOT_ESTIMATOR_GAUSSIAN, samples[0].points.cols, &options));
  for (size_t s = 0; options.counts && s < count; s++) {
    char name[KOT_NAME_SIZE];
    name_sample(s, name);
    TRY(kot_total_count(ctx, samples[s], name, &(double){0}));
  }
  TRY(kot_require_pair_span(ctx, samples, count, true)); /* the first rounds are Gaussian */
  TRY(kot_resolve_scale(ctx, samples, count, shares, &options));
  TRY(kot_make_start(ctx, samples, count, shares, &options, &made));
  return own_start(ctx, made, start);
}

kot_code kot_barycentre_start(const kot_sample *samples, size_t count, kot_vector weights,
                              const kot_options *options, const kot_callback *callback,
                              kot_start **start, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, barycentre_start(&ctx, samples, count, weights, options, start));
}

void kot_start_free(kot_start *start) {
  if (!start)
    return;
  kot_arena arena = ((owned_start *)start)->arena;
  kot_arena_release(&arena, NULL);
}
