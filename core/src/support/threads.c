#if !defined(_WIN32) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE /* NOLINT: asks libc for POSIX under -std=c11 */
#endif

#include "support/threads.h"

#include "support/clock.h"

/* Waking a sleeping thread takes tens of microseconds, and the next loop is usually nearer than
 * that. So a wait begins awake, giving way to any other thread that wants the core. */
static const double WAKEFUL_SECONDS = 2e-4;
enum { LONGEST_WAIT_MS = 20 };

/* Windows starts a thread with its default precision and rounding, which need not be the host's. */
static void run_as_starter(const kot_thread *thread) {
  (void)fesetenv(&thread->arithmetic);
  thread->run(thread->argument);
}

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

static DWORD WINAPI thread_main(void *argument) {
  run_as_starter(argument);
  return 0;
}

bool kot_start_thread(kot_thread *thread) {
  (void)fegetenv(&thread->arithmetic);
  thread->handle = CreateThread(NULL, 0, thread_main, thread, 0, NULL);
  return thread->handle != NULL;
}

void kot_join_thread(kot_thread *thread) {
  WaitForSingleObject(thread->handle, INFINITE);
  CloseHandle(thread->handle);
}

void kot_acquire(kot_lock *lock) {
  AcquireSRWLockExclusive((PSRWLOCK)lock);
}

void kot_relinquish(kot_lock *lock) {
  ReleaseSRWLockExclusive((PSRWLOCK)lock);
}

bool kot_open_monitor(kot_monitor *monitor) {
  *monitor = (kot_monitor){0};
  return true;
}

void kot_close_monitor(kot_monitor *monitor) {
  (void)monitor;
}

void kot_announce(kot_monitor *monitor) {
  InterlockedIncrement(&monitor->changes);
  WakeAllConditionVariable((PCONDITION_VARIABLE)&monitor->signal);
}

static long changes_so_far(kot_monitor *monitor) {
  return InterlockedOr(&monitor->changes, 0);
}

static void give_way(void) {
  SwitchToThread();
}

static void sleep_on(kot_monitor *monitor) {
  SleepConditionVariableSRW((PCONDITION_VARIABLE)&monitor->signal, (PSRWLOCK)&monitor->lock,
                            LONGEST_WAIT_MS, 0);
}

#else
#include <sched.h>
#include <signal.h>
#include <time.h>

static void *thread_main(void *argument) {
  run_as_starter(argument);
  return NULL;
}

/* It inherits a full signal mask, so the host's handlers never run on it. */
bool kot_start_thread(kot_thread *thread) {
  (void)fegetenv(&thread->arithmetic);
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  bool started = pthread_create(&thread->handle, NULL, thread_main, thread) == 0;
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return started;
}

void kot_join_thread(kot_thread *thread) {
  pthread_join(thread->handle, NULL);
}

/* Locks are held for well under the time that it takes to sleep and wake. */
void kot_acquire(kot_lock *lock) {
  for (int attempt = 0; attempt < 200; attempt++)
    if (pthread_mutex_trylock(lock) == 0)
      return;
  pthread_mutex_lock(lock);
}

void kot_relinquish(kot_lock *lock) {
  pthread_mutex_unlock(lock);
}

bool kot_open_monitor(kot_monitor *monitor) {
  *monitor = (kot_monitor){.lock = KOT_LOCK_INITIALISER};
  return pthread_cond_init(&monitor->signal, NULL) == 0;
}

void kot_close_monitor(kot_monitor *monitor) {
  pthread_cond_destroy(&monitor->signal);
  pthread_mutex_destroy(&monitor->lock);
}

void kot_announce(kot_monitor *monitor) {
  __atomic_add_fetch(&monitor->changes, 1, __ATOMIC_RELAXED);
  pthread_cond_broadcast(&monitor->signal);
}

static long changes_so_far(kot_monitor *monitor) {
  return __atomic_load_n(&monitor->changes, __ATOMIC_RELAXED);
}

static void give_way(void) {
  sched_yield();
}

static void sleep_on(kot_monitor *monitor) {
  const long second = 1000000000;
  struct timespec until = {0};
  clock_gettime(CLOCK_REALTIME, &until);
  until.tv_nsec += LONGEST_WAIT_MS * (second / 1000);
  until.tv_sec += until.tv_nsec / second;
  until.tv_nsec %= second;
  /* NOLINTNEXTLINE(bugprone-spuriously-wake-up-functions,cert-con*): kot_await's callers loop */
  pthread_cond_timedwait(&monitor->signal, &monitor->lock, &until);
}
#endif

void kot_await(kot_monitor *monitor) {
  long seen = changes_so_far(monitor);
  kot_relinquish(&monitor->lock);
  double until = kot_clock() + WAKEFUL_SECONDS;
  while (changes_so_far(monitor) == seen && kot_clock() < until)
    give_way();
  kot_acquire(&monitor->lock);
  if (changes_so_far(monitor) == seen)
    sleep_on(monitor);
}
