/* Sets the thread count of whichever BLAS R has loaded. Environment variables come too late: a BLAS
 * reads them once, when it loads. */
#include "glue.h"

#ifdef _WIN32

/* R for Windows ships a BLAS without threads. */
static int set_threads(int threads) {
  (void)threads;
  return NA_INTEGER;
}

#else
#include <dlfcn.h>
#include <string.h>

static const struct {
  const char *get, *set;
} THREAD_CONTROLS[] = {{"flexiblas_get_num_threads", "flexiblas_set_num_threads"},
                       {"openblas_get_num_threads", "openblas_set_num_threads"},
                       {"MKL_Get_Max_Threads", "MKL_Set_Num_Threads"}};

static int set_threads(int threads) {
  void *process = dlopen(NULL, RTLD_LAZY);
  if (!process)
    return NA_INTEGER;
  int before = NA_INTEGER;
  for (size_t i = 0; i < sizeof THREAD_CONTROLS / sizeof *THREAD_CONTROLS; i++) {
    void *get_address = dlsym(process, THREAD_CONTROLS[i].get);
    void *set_address = dlsym(process, THREAD_CONTROLS[i].set);
    if (!get_address || !set_address)
      continue;
    /* ISO C has no cast from an object pointer to a function pointer. */
    int (*get)(void) = NULL;
    void (*set)(int) = NULL;
    memcpy(&get, &get_address, sizeof get);
    memcpy(&set, &set_address, sizeof set);
    before = get();
    if (threads > 0 && threads != before)
      set(threads);
    break;
  }
  dlclose(process);
  return before;
}
#endif

/* Returns the count before, or NA if this BLAS has no known control. NA changes nothing. */
SEXP r_set_blas_threads(SEXP threads) {
  return Rf_ScalarInteger(set_threads(Rf_asInteger(threads)));
}
