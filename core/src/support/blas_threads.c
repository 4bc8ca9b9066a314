#if !defined(_WIN32) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE /* NOLINT: asks libc for RTLD_DEFAULT */
#endif

#include "support/blas_threads.h"

#include "support/threads.h"

#include <string.h>

typedef void (*any_function)(void);

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

static any_function loaded_function(const char *name) {
  static const char *const LIBRARIES[] = {"libblas.dll", "libopenblas.dll", "Rblas.dll"};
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

/* The core's only global state. */
static struct {
  kot_lock lock;
  bool known, reentrant;
  int (*get)(void);
  void (*set)(int);
  int holds, before;
} process_blas = {.lock = KOT_LOCK_INITIALISER};

static void lock_known_blas(void) {
  kot_acquire(&process_blas.lock);
  if (process_blas.known)
    return;
  for (size_t k = 0; !process_blas.set && k < sizeof BLAS_CONTROLS / sizeof *BLAS_CONTROLS; k++) {
    process_blas.get = (int (*)(void))loaded_function(BLAS_CONTROLS[k].get);
    if (process_blas.get)
      process_blas.set = (void (*)(int))loaded_function(BLAS_CONTROLS[k].set);
  }
  int (*threading)(void) = (int (*)(void))loaded_function("openblas_get_parallel");
  process_blas.reentrant = !threading || threading() != 0;
  process_blas.known = true;
}

void kot_hold_blas(void) {
  lock_known_blas();
  int threads = process_blas.set ? process_blas.get() : 1;
  if (process_blas.holds++ == 0)
    process_blas.before = threads;
  if (threads != 1) /* under OpenMP, each thread has a count of its own */
    process_blas.set(1);
  kot_relinquish(&process_blas.lock);
}

void kot_let_go_blas(void) {
  lock_known_blas();
  if (--process_blas.holds == 0 && process_blas.before != 1)
    process_blas.set(process_blas.before);
  kot_relinquish(&process_blas.lock);
}

bool kot_blas_is_reentrant(void) {
  lock_known_blas();
  bool reentrant = process_blas.reentrant;
  kot_relinquish(&process_blas.lock);
  return reentrant;
}
