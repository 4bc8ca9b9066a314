#if !defined(_WIN32) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE /* NOLINT: asks libc for POSIX and sched_getaffinity under -std=c11 */
#endif

#include "support/platform.h"

#include "support/blas_threads.h"
#include "support/cgroup.h"

#include <ctype.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

/* Loops are too short to share among more cores than this unless asked. */
enum { DEFAULT_THREAD_CAP = 8 };
/* CRAN's policy for a package under check. */
enum { R_CHECK_THREADS = 2 };

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

double kot_memory_limit(void) {
  MEMORYSTATUSEX status = {.dwLength = sizeof status};
  return GlobalMemoryStatusEx(&status) ? (double)status.ullTotalPhys : INFINITY;
}

size_t kot_affordable_threads(size_t wanted) {
  return wanted;
}

static long usable_cores(void) {
  DWORD_PTR allowed, present;
  if (GetProcessAffinityMask(GetCurrentProcess(), &allowed, &present) && allowed) {
    long cores = 0;
    for (; allowed; allowed &= allowed - 1)
      cores++;
    return cores;
  }
  SYSTEM_INFO info;
  GetSystemInfo(&info);
  return (long)info.dwNumberOfProcessors;
}

#else
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

double kot_memory_limit(void) {
  long pages = sysconf(_SC_PHYS_PAGES);
  double bytes = pages > 0 ? (double)pages * (double)sysconf(_SC_PAGESIZE) : INFINITY;
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    bytes = fmin(bytes, (double)limit.rlim_cur);
  return fmin(bytes, kot_cgroup_memory());
}

/* A stack, and the heap that glibc's malloc reserves for a thread. */
static const double THREAD_BYTES = 7.6e7;

static bool limits_mappings(void) {
  struct rlimit space;
  struct rlimit data;
  return (getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY) ||
         (getrlimit(RLIMIT_DATA, &data) == 0 && data.rlim_cur != RLIM_INFINITY);
}

/* Trying is the only portable way to learn what is left. No page is touched. */
static bool can_map(double bytes) {
  if (bytes == 0 || bytes > (double)(SIZE_MAX / 2))
    return bytes == 0;
  void *trial =
      mmap(NULL, (size_t)bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  /* NOLINTNEXTLINE(performance-no-int-to-ptr): libc's macro */
  return trial != MAP_FAILED && munmap(trial, (size_t)bytes) == 0;
}

size_t kot_affordable_threads(size_t wanted) {
  if (!limits_mappings())
    return wanted;
  double own = kot_blas_bytes_lacking(1);
  size_t threads = wanted;
  for (; threads > 0; threads--) {
    double workers = kot_blas_bytes_lacking(threads) - own + (double)(threads - 1) * THREAD_BYTES;
    if (can_map(own + 2 * workers))
      break;
  }
  kot_prepare_blas(threads);
  return threads;
}

static long usable_cores(void) {
#if defined(__linux__) && defined(CPU_COUNT_S)
  cpu_set_t allowed[8]; /* the mask must span every core, and Linux supports 8 x 1,024 */
  if (sched_getaffinity(0, sizeof allowed, allowed) == 0)
    return CPU_COUNT_S(sizeof allowed, allowed);
#endif
  return sysconf(_SC_NPROCESSORS_ONLN);
}
#endif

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

/* As R's parallel package reads the variable: anything but nothing or "false", in either case. */
static bool r_check_limits_cores(void) {
  const char *text = getenv("_R_CHECK_LIMIT_CORES_");
  if (!text || !*text)
    return false;
  const char *off = "false";
  for (; *off && tolower((unsigned char)*text) == *off; off++)
    text++;
  return *off || *text;
}

size_t kot_thread_limit(void) {
  if (!kot_blas_is_reentrant())
    return 1;
  return (size_t)capped_by_variable(r_check_limits_cores() ? R_CHECK_THREADS : KOT_MAX_THREADS,
                                    "OMP_THREAD_LIMIT");
}

size_t kot_default_threads(void) {
  long threads = capped_by_variable(DEFAULT_THREAD_CAP, "OMP_NUM_THREADS");
  long cores = usable_cores();
  return (size_t)(cores < 1 ? 1 : cores < threads ? cores : threads);
}
