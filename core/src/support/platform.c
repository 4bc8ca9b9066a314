#if !defined(_WIN32) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE /* NOLINT: asks libc for POSIX and sched_getaffinity under -std=c11 */
#endif

#include "support/platform.h"

#include "support/blas_threads.h"
#include "support/cgroup.h"

#include <ctype.h>
#include <math.h>
#include <stdbool.h>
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
