/* The threads of one call, and the handing out of work to them. parallel.h is the way to use it.
 *
 * Any thread may post a job. It works on that itself, and idle threads join in. So a loop inside a
 * task gets the cores that the other tasks have left. */
#ifndef KOT_TEAM_H
#define KOT_TEAM_H

#include "support/platform.h"
#include "support/threads.h"

typedef struct kot_job kot_job;

struct kot_job {
  /* Handles items [begin, end) on thread `worker`. False leaves the items after them undone. */
  bool (*run)(void *shared, size_t begin, size_t end, size_t worker);
  /* If not NULL, called now and then by the job's owner while it waits for the others. */
  void (*meanwhile)(void *shared);
  void *shared;
  size_t next, end, chunk; /* items are taken `chunk` at a time, in order */
  size_t workers;          /* only threads under this number join in */
  size_t depth;            /* of the tasks that it lies within */
  size_t running;
  kot_job *older;
};

typedef struct kot_team kot_team;

typedef struct {
  kot_thread thread;
  kot_team *team;
  size_t worker;
} kot_member;

/* Zeroed, it has no threads. Thread 0 is the caller's. */
struct kot_team {
  kot_monitor monitor;
  kot_job *newest;
  size_t size; /* 0 until it is gathered */
  bool dismissed;
  kot_member members[KOT_MAX_THREADS];
};

/* Starts as many as it can of `size` - 1 threads. False if it has no way to wait for them. */
bool kot_gather_team(kot_team *team, size_t size);
/* Joins them. The team can be gathered again. */
void kot_dismiss_team(kot_team *team);
/* Returns when the job is done. `worker` is the thread that calls. */
void kot_run_job(kot_team *team, size_t worker, kot_job *job);

#endif
