#if !defined(_WIN32) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* NOLINT: asks libc for POSIX under -std=c11 */
#endif

#include "support/platform.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

/* Kernel sums are too short to share among more cores than this unless asked. */
enum { DEFAULT_THREAD_CAP = 8 };

typedef struct {
  void (*task)(void *shared, size_t worker);
  void *shared;
  size_t worker;
} worker_job;

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

typedef HANDLE worker_thread;

double kot_clock(void) {
  LARGE_INTEGER ticks, frequency;
  QueryPerformanceCounter(&ticks);
  QueryPerformanceFrequency(&frequency);
  return (double)ticks.QuadPart / (double)frequency.QuadPart;
}

double kot_memory_limit(void) {
  MEMORYSTATUSEX status = {.dwLength = sizeof status};
  return GlobalMemoryStatusEx(&status) ? (double)status.ullTotalPhys : INFINITY;
}

static long cores_online(void) {
  SYSTEM_INFO info;
  GetSystemInfo(&info);
  return (long)info.dwNumberOfProcessors;
}

static DWORD WINAPI worker_main(void *argument) {
  worker_job *job = argument;
  job->task(job->shared, job->worker);
  return 0;
}

static bool start_worker(worker_thread *thread, worker_job *job) {
  *thread = CreateThread(NULL, 0, worker_main, job, 0, NULL);
  return *thread != NULL;
}

static void join_worker(worker_thread thread) {
  WaitForSingleObject(thread, INFINITE);
  CloseHandle(thread);
}

#else
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

typedef pthread_t worker_thread;

double kot_clock(void) {
  struct timespec now = {0};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* A Linux container's limit, past which the process is killed rather than refused. */
static double container_limit(const char *path) {
  char text[32] = "";
  FILE *file = fopen(path, "r");
  if (!file)
    return INFINITY;
  double bytes = fgets(text, sizeof text, file) ? strtod(text, NULL) : 0;
  (void)fclose(file);
  return bytes > 0 ? bytes : INFINITY; /* "max" reads as 0 */
}

double kot_memory_limit(void) {
  long pages = sysconf(_SC_PHYS_PAGES);
  double bytes = pages > 0 ? (double)pages * (double)sysconf(_SC_PAGESIZE) : INFINITY;
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    bytes = fmin(bytes, (double)limit.rlim_cur);
  bytes = fmin(bytes, container_limit("/sys/fs/cgroup/memory.max"));
  return fmin(bytes, container_limit("/sys/fs/cgroup/memory/memory.limit_in_bytes"));
}

static long cores_online(void) {
  return sysconf(_SC_NPROCESSORS_ONLN);
}

static void *worker_main(void *argument) {
  worker_job *job = argument;
  job->task(job->shared, job->worker);
  return NULL;
}

/* Workers inherit a full signal mask, so the host's handlers never run on them. */
static bool start_worker(worker_thread *thread, worker_job *job) {
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  bool started = pthread_create(thread, NULL, worker_main, job) == 0;
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return started;
}

static void join_worker(worker_thread thread) {
  pthread_join(thread, NULL);
}
#endif

size_t kot_huge_page(void) {
#ifdef MADV_HUGEPAGE
  return (size_t)2 << 20;
#else
  return 0;
#endif
}

void kot_prefer_huge_pages(void *memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
  (void)madvise(memory, bytes, MADV_HUGEPAGE); /* only a hint */
#else
  (void)memory;
  (void)bytes;
#endif
}

kot_simd kot_widest_simd(void) {
#ifdef KOT_X86_SIMD
  if (__builtin_cpu_supports("avx512f"))
    return KOT_SIMD_AVX512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return KOT_SIMD_AVX2;
#endif
  return KOT_SIMD_NONE;
}

static long capped_by_variable(long threads, const char *name) {
  const char *text = getenv(name);
  long cap = text ? strtol(text, NULL, 10) : 0;
  return cap > 0 && cap < threads ? cap : threads;
}

size_t kot_default_threads(void) {
  long threads = capped_by_variable(DEFAULT_THREAD_CAP, "OMP_NUM_THREADS");
  threads = capped_by_variable(threads, "OMP_THREAD_LIMIT");
  long cores = cores_online();
  return (size_t)(cores < 1 ? 1 : cores < threads ? cores : threads);
}

void kot_run_workers(size_t workers, void (*task)(void *shared, size_t worker), void *shared) {
  worker_job jobs[KOT_MAX_THREADS];
  worker_thread threads[KOT_MAX_THREADS];
  bool started[KOT_MAX_THREADS] = {false};
  for (size_t w = 1; w < workers; w++) {
    jobs[w] = (worker_job){task, shared, w};
    started[w] = start_worker(&threads[w], &jobs[w]);
  }
  for (size_t w = 0; w < workers; w++)
    if (!started[w])
      task(shared, w);
  for (size_t w = 1; w < workers; w++)
    if (started[w])
      join_worker(threads[w]);
}
