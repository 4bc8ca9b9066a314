#include "support/parallel.h"

#include "support/cgroup.h"
#include "support/platform.h"

#include <math.h>

/* A worker's share of one round: some tens of milliseconds, so that cancelling feels immediate. */
static const double ROUND_FLOPS = 3e8;
/* Below about half a millisecond of work, starting a thread costs more than it saves. */
static const double THREAD_FLOPS = 5e6;

typedef struct {
  kot_range_task task;
  void *shared;
  size_t begin, count, workers;
} parallel_round;

static void run_share(void *argument, size_t worker) {
  const parallel_round *round = argument;
  size_t share = (round->count + round->workers - 1) / round->workers;
  size_t first = kot_min(worker * share, round->count);
  size_t last = kot_min(first + share, round->count);
  if (first < last)
    round->task(round->shared, round->begin + first, round->begin + last, worker);
}

/* Reading the CPU quota would slow a small call, so it waits for work that threads pay for. */
static size_t workers_for(kot_ctx *ctx, double flops) {
  double worthwhile = fmax(1, fmin((double)ctx->threads, flops / THREAD_FLOPS));
  if (worthwhile >= 2 && ctx->quota_unread) {
    ctx->threads = (size_t)fmin((double)ctx->threads, ceil(kot_cgroup_cores()));
    ctx->quota_unread = false;
  }
  return kot_min((size_t)worthwhile, ctx->threads);
}

kot_code kot_parallel_for(kot_ctx *ctx, size_t count, double item_flops, kot_range_task task,
                          void *shared) {
  double flops = fmax(item_flops, 1);
  size_t workers = workers_for(ctx, (double)count * flops);
  size_t per_round = workers * (size_t)ceil(ROUND_FLOPS / flops);
  for (size_t begin = 0; begin < count; begin += per_round) {
    TRY(kot_poll(ctx));
    parallel_round round = {task, shared, begin, kot_min(per_round, count - begin), workers};
    kot_run_workers(workers, run_share, &round);
  }
  return KOT_OK;
}
