/* Many fits side by side. Each has serial stretches, which the others then fill. */
#include "api/pairs.h"

#include "api/estimate.h"
#include "estimators/model/fit.h"
#include "samples/options.h"

#include <stdio.h>
#include <string.h>

typedef struct {
  kot_task task;
  void *shared;
  size_t count;
  bool *done;
} rival_tasks;

static kot_code run_rival(kot_ctx *ctx, void *shared, size_t k) {
  const rival_tasks *tasks = shared;
  kot_error error = {KOT_OK, ""};
  kot_error *outer = ctx->error;
  kot_arena mark = ctx->scratch;
  ctx->error = &error;
  ctx->rivals = ctx->depth > 0 ? kot_min(ctx->threads, tasks->count) - 1 : 0;
  kot_code code = tasks->task(ctx, tasks->shared, k);
  kot_release(ctx, mark);
  ctx->error = outer;
  ctx->code = KOT_OK;
  tasks->done[k] = code == KOT_OK;
  bool waits = code == KOT_ERROR_LIMIT && ctx->rivals > 0;
  return code == KOT_OK || waits ? KOT_OK : kot_fail(ctx, code, "%s", error.message);
}

kot_code kot_side_by_side(kot_ctx *ctx, size_t count, kot_task task, void *shared) {
  rival_tasks tasks = {task, shared, count, kot_alloc(ctx, count, sizeof(bool))};
  TRY(ctx->code);
  TRY(kot_parallel_tasks(ctx, count, run_rival, &tasks));
  for (size_t k = 0; k < count; k++)
    if (!tasks.done[k])
      TRY(run_rival(ctx, &tasks, k));
  return KOT_OK;
}

void kot_rename_sides(char text[KOT_MESSAGE_SIZE], const char *const names[2]) {
  char renamed[KOT_MESSAGE_SIZE] = "";
  for (const char *at = text; *at; at++) {
    bool named = at[0] == '`' && (at[1] == 'x' || at[1] == 'y') && at[2] == '`';
    if (named)
      kot_append(renamed, "`%s`", names[at[1] == 'y']);
    else
      kot_append(renamed, "%c", *at);
    at += named ? 2 : 0;
  }
  memcpy(text, renamed, sizeof renamed);
}

kot_code kot_reword_failure(kot_ctx *ctx, kot_code code, const char *prefix,
                            const char *const names[2]) {
  if (code == KOT_OK || !ctx->error)
    return code;
  char text[KOT_MESSAGE_SIZE] = "";
  kot_append(text, "%s%s", prefix, ctx->error->message);
  if (names)
    kot_rename_sides(text, names);
  memcpy(ctx->error->message, text, sizeof text);
  return code;
}

typedef struct {
  kot_estimator estimator;
  const kot_sample *x, *y;
  size_t count;
  const kot_options *options;
  kot_fit **fits;
} pair_job;

static kot_code fit_pair(kot_ctx *ctx, void *shared, size_t k) {
  const pair_job *job = shared;
  kot_fit *fit = kot_fit_new(ctx, job->estimator);
  kot_code code = fit ? kot_fill_fit(ctx, job->x[k], job->y[k], job->options, fit) : ctx->code;
  if (code == KOT_OK) {
    job->fits[k] = fit;
    return KOT_OK;
  }
  kot_fit_free(fit);
  char prefix[KOT_NAME_SIZE];
  (void)snprintf(prefix, sizeof prefix, "in pair %zu: ", k + 1);
  return kot_reword_failure(ctx, code, prefix, NULL);
}

static kot_code fit_pairs(kot_ctx *ctx, pair_job *job) {
  if (!job->x || !job->y || !job->fits)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` is NULL", !job->x ? "x" : !job->y ? "y" : "fits");
  TRY(kot_check_estimator(ctx, job->estimator));
  if (job->options) {
    TRY(kot_check_ranges(ctx, KOT_ERROR_OPTION, job->options, job->estimator, ""));
    kot_configure(ctx, &job->options->control);
  }
  return kot_side_by_side(ctx, job->count, fit_pair, job);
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
