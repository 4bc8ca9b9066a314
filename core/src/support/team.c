#include "support/team.h"

#include "support/blas_threads.h"

/* These three are entered and left with the lock held. */

static void run_chunk(kot_team *team, size_t worker, kot_job *job) {
  size_t begin = job->next;
  size_t end = job->next = job->end - begin > job->chunk ? begin + job->chunk : job->end;
  job->running++;
  kot_relinquish(&team->monitor.lock);
  bool going_on = job->run(job->shared, begin, end, worker);
  kot_acquire(&team->monitor.lock);
  if (!going_on)
    job->next = job->end;
  if (--job->running == 0 && job->next == job->end)
    kot_announce(&team->monitor);
}

/* The oldest job has the largest pieces, and sharing those costs least. */
static void help_or_wait(kot_team *team, size_t worker, size_t least_depth) {
  kot_job *chosen = NULL;
  for (kot_job *job = team->newest; job; job = job->older)
    if (job->next < job->end && worker < job->workers && job->depth >= least_depth)
      chosen = job;
  if (chosen)
    run_chunk(team, worker, chosen);
  else
    kot_await(&team->monitor);
}

/* An owner helps only with deeper jobs, so it is never inside the same job twice. */
static void finish_job(kot_team *team, size_t worker, kot_job *job) {
  while (job->next < job->end)
    run_chunk(team, worker, job);
  while (job->running > 0) {
    help_or_wait(team, worker, job->depth + 1);
    if (job->meanwhile) {
      kot_relinquish(&team->monitor.lock);
      job->meanwhile(job->shared);
      kot_acquire(&team->monitor.lock);
    }
  }
}

void kot_run_job(kot_team *team, size_t worker, kot_job *job) {
  kot_acquire(&team->monitor.lock);
  job->older = team->newest;
  team->newest = job;
  kot_announce(&team->monitor);
  finish_job(team, worker, job);
  kot_job **link = &team->newest;
  while (*link != job)
    link = &(*link)->older;
  *link = job->older;
  kot_relinquish(&team->monitor.lock);
}

static void serve_team(void *argument) {
  const kot_member *member = argument;
  kot_team *team = member->team;
  kot_hold_blas();
  kot_acquire(&team->monitor.lock);
  while (!team->dismissed)
    help_or_wait(team, member->worker, 0);
  kot_relinquish(&team->monitor.lock);
  kot_let_go_blas();
}

bool kot_gather_team(kot_team *team, size_t size) {
  if (!kot_open_monitor(&team->monitor))
    return false;
  team->dismissed = false;
  for (team->size = 1; team->size < size; team->size++) {
    kot_member *member = &team->members[team->size];
    *member = (kot_member){{.run = serve_team, .argument = member}, team, team->size};
    if (!kot_start_thread(&member->thread))
      break;
  }
  return true;
}

void kot_dismiss_team(kot_team *team) {
  if (team->size == 0)
    return;
  kot_acquire(&team->monitor.lock);
  team->dismissed = true;
  kot_announce(&team->monitor);
  kot_relinquish(&team->monitor.lock);
  while (--team->size > 0)
    kot_join_thread(&team->members[team->size].thread);
  kot_close_monitor(&team->monitor);
}
