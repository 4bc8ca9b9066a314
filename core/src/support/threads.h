/* The system's threads, locks and condition variables. */
#ifndef KOT_THREADS_H
#define KOT_THREADS_H

#include <fenv.h>
#include <stdbool.h>

#ifdef _WIN32
/* A HANDLE, an SRWLOCK and a CONDITION_VARIABLE are each one pointer. */
typedef void *kot_thread_handle, *kot_lock, *kot_signal;
#define KOT_LOCK_INITIALISER 0
#else
#include <pthread.h>
typedef pthread_t kot_thread_handle;
typedef pthread_mutex_t kot_lock;
typedef pthread_cond_t kot_signal;
#define KOT_LOCK_INITIALISER PTHREAD_MUTEX_INITIALIZER
#endif

typedef struct {
  void (*run)(void *argument);
  void *argument;
  kot_thread_handle handle;
  fenv_t arithmetic;
} kot_thread;

/* It runs in the caller's floating-point environment. The struct must stay in place until it is
 * joined. */
bool kot_start_thread(kot_thread *thread);
void kot_join_thread(kot_thread *thread);

void kot_acquire(kot_lock *lock);
void kot_relinquish(kot_lock *lock);

/* A lock, and a way for its holder to wait until another announces a change. */
typedef struct {
  kot_lock lock;
  kot_signal signal;
  long changes;
} kot_monitor;

bool kot_open_monitor(kot_monitor *monitor);
void kot_close_monitor(kot_monitor *monitor);
/* Both are for the lock's holder. A wait lets go of the lock, and ends within 20 ms regardless. */
void kot_announce(kot_monitor *monitor);
void kot_await(kot_monitor *monitor);

#endif
