#include "api/workflows/request.h"

#include "samples/units.h"
#include "stored/check.h"

#include <stdio.h>

kot_request kot_default_request(void) {
  return (kot_request){.repeats = KOT_AUTO, .seed = 1, .level = 0.95, .debias = 1};
}

static kot_code name_samples(kot_ctx *ctx, size_t count, kot_request *request) {
  const char **names = kot_alloc(ctx, count, sizeof *names);
  char *texts = kot_alloc(ctx, count, KOT_NAME_SIZE);
  TRY(ctx->code);
  for (size_t s = 0; s < count; s++) {
    char *own = texts + s * KOT_NAME_SIZE;
    (void)snprintf(own, KOT_NAME_SIZE, "samples{%zu}", s + 1);
    names[s] = request->names && request->names[s] ? request->names[s] : own;
  }
  request->names = names;
  return KOT_OK;
}

kot_code kot_take_request(kot_ctx *ctx, const kot_request *given, size_t count,
                          const char *repeats_name, int least, kot_request *request) {
  *request = given ? *given : kot_default_request();
  if (request->repeats != KOT_AUTO &&
      (request->repeats < least || request->repeats > KOT_MAX_REPEATS))
    return kot_fail(ctx, KOT_ERROR_OPTION, "`%s` must be a whole number from %d to %d",
                    repeats_name, least, KOT_MAX_REPEATS);
  if (!(request->level > 0 && request->level < 1))
    return kot_fail(ctx, KOT_ERROR_OPTION, "`level` must be a number between 0 and 1");
  if ((unsigned)request->step > KOT_STEP_FINISH)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`step` is unknown");
  return name_samples(ctx, count, request);
}

kot_code kot_take_fit_request(kot_ctx *ctx, const kot_fit *fit, const kot_request *given,
                              const char *repeats_name, int least, kot_request *request) {
  static const char *const SIDES[] = {"x", "y"};
  kot_request named = given ? *given : kot_default_request();
  named.names = named.names ? named.names : SIDES;
  TRY(kot_check_fit(ctx, fit));
  kot_configure(ctx, &fit->settings.control);
  return kot_take_request(ctx, &named, 2, repeats_name, least, request);
}

kot_code kot_require_two(kot_ctx *ctx, const kot_sample *samples, size_t count) {
  if (samples && count >= 2)
    return KOT_OK;
  kot_fail(ctx, KOT_ERROR_INPUT, "`samples` must hold at least 2 samples, but holds %zu",
           samples ? count : 0);
  return KOT_ERROR_INPUT;
}

kot_code kot_refuse_unit_options(kot_ctx *ctx, const kot_options *options) {
  if (kot_has_units(options))
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`unit.x` and `unit.y` are for one fit; give `unit` for all the rows in turn");
  return KOT_OK;
}

kot_code kot_refuse_blocks(kot_ctx *ctx, const kot_request *request) {
  return request->blocks.length == 0 ? KOT_OK
                                     : kot_fail(ctx, KOT_ERROR_OPTION, "only tests take `block`");
}

kot_code kot_check_listed(kot_ctx *ctx, const kot_sample *samples, size_t count,
                          const kot_request *request) {
  for (size_t s = 1; s < count; s++) {
    TRY(kot_check_named_pair(ctx, samples[s - 1], request->names[s - 1], samples[s],
                             request->names[s], KOT_ERROR_INPUT));
    TRY(kot_poll(ctx));
  }
  return KOT_OK;
}

kot_code kot_check_counts(kot_ctx *ctx, const kot_sample *samples, size_t count,
                          const kot_request *request) {
  for (size_t s = 0; s < count; s++)
    TRY(kot_total_count(ctx, samples[s], request->names[s], &(double){0}));
  return KOT_OK;
}
