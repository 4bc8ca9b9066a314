#include "support/parallel.h"

#include "support/cgroup.h"
#include "support/team.h"

#include <math.h>

/* A worker's share of one round: some tens of milliseconds, so that cancelling feels immediate. It
 * is several items however large they are, or threads would often wait for a round's last. */
static const double ROUND_FLOPS = 1e9, LEAST_ROUND_ITEMS = 8;
/* The least work that repays starting a thread, and handing work to one that is waiting. */
static const double THREAD_FLOPS = 5e6, HANDOVER_FLOPS = 2e5;
/* A worker's share comes in about so many pieces, so that a late or slow one delays nobody. */
static const double PIECES = 16;

/* The threads that will share this work, now started. Reading the CPU quota would slow a small
 * call, so it too waits for work that threads pay for. */
static size_t workers_for(kot_ctx *ctx, double flops) {
  if (ctx->team && ctx->team->size > 0)
    return (size_t)fmax(1, fmin((double)ctx->threads, flops / HANDOVER_FLOPS));
  if (ctx->threads < 2 || flops < 2 * THREAD_FLOPS)
    return 1;
  if (ctx->quota_unread)
    ctx->threads = (size_t)fmin((double)ctx->threads, ceil(kot_cgroup_cores()));
  ctx->quota_unread = false;
  ctx->threads = kot_max(kot_affordable_threads(ctx->threads), 1);
  if (ctx->threads > 1 && !ctx->team)
    ctx->team = kot_arena_alloc(ctx, &ctx->lasting, 1, sizeof *ctx->team);
  return ctx->threads > 1 && ctx->team && kot_gather_team(ctx->team, ctx->threads) ? ctx->threads
                                                                                   : 1;
}

typedef struct {
  kot_range_task task;
  void *shared;
} shared_loop;

static bool run_range(void *argument, size_t begin, size_t end, size_t worker) {
  const shared_loop *loop = argument;
  loop->task(loop->shared, begin, end, worker);
  return true;
}

kot_code kot_parallel_for(kot_ctx *ctx, size_t count, double item_flops, kot_range_task task,
                          void *shared) {
  double flops = fmax(item_flops, 1);
  shared_loop loop = {task, shared};
  for (size_t begin = 0, end = 0; begin < count; begin = end) {
    TRY(kot_poll(ctx));
    size_t workers = workers_for(ctx, (double)(count - begin) * flops);
    TRY(ctx->code);
    double share = fmax(ceil(ROUND_FLOPS / flops), workers > 1 ? LEAST_ROUND_ITEMS : 1);
    end = kot_min(count, begin + workers * (size_t)share);
    if (workers == 1 || end - begin == 1) {
      task(shared, begin, end, ctx->worker);
      continue;
    }
    double chunk = fmax((double)(end - begin) / (double)workers / PIECES, HANDOVER_FLOPS / flops);
    kot_run_job(ctx->team, ctx->worker,
                &(kot_job){run_range, NULL, &loop, begin, end, (size_t)fmax(chunk, 1), workers,
                           .depth = ctx->depth});
  }
  return KOT_OK;
}

typedef struct {
  kot_ctx ctx;
  kot_error error;
  kot_code code;
  struct task_group *group;
} task_slot;

typedef struct task_group {
  kot_ctx *owner;
  kot_task task;
  void *shared;
  task_slot *slots;
  struct task_group *outermost; /* whose owner has the caller's callback */
  bool cancelled;               /* under the team's lock */
} task_group;

/* Only the caller's thread may ask its callback. The others see the answer. */
static bool group_cancelled(task_group *group, size_t worker) {
  const kot_ctx *owner = group->owner;
  kot_lock *lock = &owner->team->monitor.lock;
  kot_acquire(lock);
  bool cancelled = group->cancelled;
  kot_relinquish(lock);
  if (cancelled || worker != owner->worker || !owner->callback.function)
    return cancelled;
  kot_progress progress = {.stage = KOT_STAGE_WORK, .seconds = kot_elapsed(owner)};
  if (!owner->callback.function(&progress, owner->callback.user))
    return false;
  kot_acquire(lock);
  group->cancelled = true;
  kot_relinquish(lock);
  return true;
}

static int task_callback(const kot_progress *progress, void *argument) {
  const task_slot *slot = argument;
  (void)progress;
  return group_cancelled(slot->group->outermost, slot->ctx.worker);
}

static void watch_group(void *argument) {
  task_group *group = argument;
  group_cancelled(group->outermost, group->owner->worker);
}

static bool run_slot(void *argument, size_t index, size_t end, size_t worker) {
  task_group *group = argument;
  task_slot *slot = &group->slots[index];
  (void)end;
  *slot = (task_slot){*group->owner, .group = group};
  slot->ctx.scratch = NULL;
  slot->ctx.error = &slot->error;
  slot->ctx.callback = (kot_callback){task_callback, slot};
  slot->ctx.worker = worker;
  slot->ctx.depth++;
  slot->code = group->task(&slot->ctx, group->shared, index);
  return slot->code == KOT_OK;
}

kot_code kot_parallel_tasks(kot_ctx *ctx, size_t count, kot_task task, void *shared) {
  TRY(kot_poll(ctx));
  if (count < 2 || !ctx->concurrent || workers_for(ctx, INFINITY) == 1) {
    for (size_t index = 0; index < count; index++)
      TRY(task(ctx, shared, index));
    return ctx->code;
  }
  task_group group = {ctx, task, shared, kot_alloc(ctx, count, sizeof(task_slot)), &group, false};
  TRY(ctx->code);
  if (ctx->depth > 0)
    group.outermost = ((const task_slot *)ctx->callback.user)->group->outermost;
  kot_run_job(
      ctx->team, ctx->worker,
      &(kot_job){run_slot, watch_group, &group, 0, count, 1, ctx->threads, .depth = ctx->depth});
  if (group.cancelled)
    kot_fail(ctx, KOT_ERROR_CANCELLED, "cancelled");
  for (size_t index = 0; index < count; index++) {
    const task_slot *slot = &group.slots[index];
    kot_arena_adopt(&ctx->scratch, slot->ctx.scratch);
    if (slot->code != KOT_OK)
      kot_fail(ctx, slot->code, "%s", slot->error.message);
  }
  return ctx->code;
}
