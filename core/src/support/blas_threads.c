#if !defined(_WIN32) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE /* NOLINT: asks libc for RTLD_DEFAULT */
#endif

#include "support/blas_threads.h"

#include "support/matrix.h"
#include "support/platform.h"
#include "support/threads.h"

#include <string.h>

/* 128 MB and a few pages on x86-64, and less on most other processors. */
static const double OPENBLAS_BUFFER_BYTES = 1.35e8;

typedef void (*any_function)(void);

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

static any_function loaded_function(const char *name) {
  static const char *const LIBRARIES[] = {"libblas.dll", "libopenblas.dll", "Rblas.dll",
                                          "libgomp-1.dll", "libomp.dll"};
  FARPROC found = NULL;
  for (size_t k = 0; !found && k < sizeof LIBRARIES / sizeof *LIBRARIES; k++) {
    HMODULE library = GetModuleHandleA(LIBRARIES[k]);
    found = library ? GetProcAddress(library, name) : NULL;
  }
  return (any_function)found;
}
#else
#include <dlfcn.h>

static any_function loaded_function(const char *name) {
  void *address = dlsym(RTLD_DEFAULT, name);
  any_function function = NULL;
  memcpy(&function, &address, sizeof function); /* ISO C has no such cast */
  return function;
}
#endif

static const struct {
  const char *get, *set;
} BLAS_CONTROLS[] = {{"flexiblas_get_num_threads", "flexiblas_set_num_threads"},
                     {"openblas_get_num_threads", "openblas_set_num_threads"},
                     {"MKL_Get_Max_Threads", "MKL_Set_Num_Threads"}};

/* These two are the core's only global state. */
static struct {
  kot_lock lock;
  bool known, reentrant;
  int (*get)(void), (*get_openmp)(void);
  void (*set)(int), (*set_openmp)(int);
  void *(*take_buffer)(int);
  void (*return_buffer)(void *);
  int holds, before;
  size_t buffers;
} process_blas = {.lock = KOT_LOCK_INITIALISER};

static _Thread_local struct { int holds, before; } thread_openmp;

static void lock_known_blas(void) {
  kot_acquire(&process_blas.lock);
  if (process_blas.known)
    return;
  for (size_t k = 0; !process_blas.set && k < sizeof BLAS_CONTROLS / sizeof *BLAS_CONTROLS; k++) {
    process_blas.get = (int (*)(void))loaded_function(BLAS_CONTROLS[k].get);
    if (process_blas.get)
      process_blas.set = (void (*)(int))loaded_function(BLAS_CONTROLS[k].set);
  }
  process_blas.get_openmp = (int (*)(void))loaded_function("omp_get_max_threads");
  if (process_blas.get_openmp)
    process_blas.set_openmp = (void (*)(int))loaded_function("omp_set_num_threads");
  process_blas.return_buffer = (void (*)(void *))loaded_function("blas_memory_free");
  if (process_blas.return_buffer)
    process_blas.take_buffer = (void *(*)(int))loaded_function("blas_memory_alloc");
  int (*threading)(void) = (int (*)(void))loaded_function("openblas_get_parallel");
  process_blas.reentrant = !threading || threading() != 0;
  process_blas.known = true;
}

/* Some versions of OpenBLAS set OpenMP's count along with their own. So OpenMP's is read first, and
 * restored last. */
void kot_hold_blas(void) {
  lock_known_blas();
  bool first_here = thread_openmp.holds++ == 0 && process_blas.set_openmp;
  if (first_here)
    thread_openmp.before = process_blas.get_openmp();
  int threads = process_blas.set ? process_blas.get() : 1;
  if (process_blas.holds++ == 0)
    process_blas.before = threads;
  if (threads != 1)
    process_blas.set(1);
  if (first_here)
    process_blas.set_openmp(1);
  kot_relinquish(&process_blas.lock);
}

void kot_let_go_blas(void) {
  lock_known_blas();
  if (--process_blas.holds == 0 && process_blas.before != 1)
    process_blas.set(process_blas.before);
  if (--thread_openmp.holds == 0 && process_blas.set_openmp)
    process_blas.set_openmp(thread_openmp.before);
  kot_relinquish(&process_blas.lock);
}

double kot_blas_bytes_lacking(size_t threads) {
  lock_known_blas();
  size_t lacking = process_blas.take_buffer ? threads - kot_min(threads, process_blas.buffers) : 0;
  kot_relinquish(&process_blas.lock);
  return (double)lacking * OPENBLAS_BUFFER_BYTES;
}

/* A returned buffer stays mapped, for the next call on any thread. */
void kot_prepare_blas(size_t threads) {
  void *buffers[KOT_MAX_THREADS];
  lock_known_blas();
  if (process_blas.take_buffer && threads > process_blas.buffers) {
    for (size_t k = 0; k < threads; k++)
      buffers[k] = process_blas.take_buffer(0);
    for (size_t k = 0; k < threads; k++)
      if (buffers[k])
        process_blas.return_buffer(buffers[k]);
    process_blas.buffers = threads;
  }
  kot_relinquish(&process_blas.lock);
}

bool kot_blas_is_reentrant(void) {
  lock_known_blas();
  bool reentrant = process_blas.reentrant;
  kot_relinquish(&process_blas.lock);
  return reentrant;
}
