/* Many fits side by side. Each has serial stretches, which the others then fill. */
#include "api/estimate.h"

#include "estimators/model/fit.h"
#include "samples/options.h"
#include "support/parallel.h"

typedef struct {
  kot_estimator estimator;
  const kot_sample *x, *y;
  size_t count;
  const kot_options *options;
  kot_fit **fits;
} pair_job;

/* Fits that run at once share the memory. One that is refused its share is left for later. */
static kot_code fit_pair(kot_ctx *ctx, void *shared, size_t k) {
  const pair_job *job = shared;
  kot_error error = {KOT_OK, ""};
  kot_error *outer = ctx->error;
  kot_arena mark = ctx->scratch;
  ctx->error = &error;
  ctx->rivals = ctx->depth > 0 ? kot_min(ctx->threads, job->count) - 1 : 0;
  kot_fit *fit = kot_fit_new(ctx, job->estimator);
  kot_code code = fit ? kot_fill_fit(ctx, job->x[k], job->y[k], job->options, fit) : ctx->code;
  kot_release(ctx, mark);
  ctx->error = outer;
  ctx->code = KOT_OK;
  if (code == KOT_OK) {
    job->fits[k] = fit;
    return KOT_OK;
  }
  kot_fit_free(fit);
  return code == KOT_ERROR_LIMIT && ctx->rivals > 0
             ? KOT_OK
             : kot_fail(ctx, code, "in pair %zu: %s", k + 1, error.message);
}

static kot_code fit_pairs(kot_ctx *ctx, pair_job *job) {
  if (!job->x || !job->y || !job->fits)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` is NULL", !job->x ? "x" : !job->y ? "y" : "fits");
  TRY(kot_check_estimator(ctx, job->estimator));
  if (job->options) {
    TRY(kot_check_ranges(ctx, KOT_ERROR_OPTION, job->options, job->estimator, ""));
    kot_configure(ctx, &job->options->control);
  }
  TRY(kot_parallel_tasks(ctx, job->count, fit_pair, job));
  for (size_t k = 0; k < job->count; k++)
    if (!job->fits[k])
      TRY(fit_pair(ctx, job, k));
  return KOT_OK;
}

kot_code kot_fit_pairs(kot_estimator estimator, const kot_sample *x, const kot_sample *y,
                       size_t count, const kot_options *options, const kot_callback *callback,
                       kot_fit **fits, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  for (size_t k = 0; fits && k < count; k++)
    fits[k] = NULL;
  kot_code code = fit_pairs(&ctx, &(pair_job){estimator, x, y, count, options, fits});
  for (size_t k = 0; code != KOT_OK && fits && k < count; k++) {
    kot_fit_free(fits[k]);
    fits[k] = NULL;
  }
  return kot_close(&ctx, code);
}
