#include "host.h"

#include "mex.h"

/* The MEX interface has no test for Ctrl-C. kot_build.m says which host's own is there to use. */
#if defined(KOT_OCTAVE_INTERRUPT)
#include <signal.h>

extern volatile sig_atomic_t octave_interrupt_state;

static bool interrupt_pending(void) {
  return octave_interrupt_state > 0;
}
#elif defined(KOT_MATLAB_INTERRUPT)
extern bool utIsInterruptPending(void);

static bool interrupt_pending(void) {
  return utIsInterruptPending();
}
#else
static bool interrupt_pending(void) {
  return false;
}
#endif

static int watch_quietly(const kot_progress *progress, void *user) {
  (void)progress;
  (void)user;
  return interrupt_pending();
}

static int watch_and_print(const kot_progress *progress, void *user) {
  if (watch_quietly(progress, user))
    return 1;
  char line[KOT_MESSAGE_SIZE];
  kot_progress_text(progress, line);
  if (line[0] != '\0')
    mexPrintf("%s\n", line);
  return 0;
}

const kot_callback *host_callback(bool verbose) {
  static const kot_callback quiet = {watch_quietly, NULL}, printing = {watch_and_print, NULL};
  static kot_callback wrapped[2];
  wrapped[verbose] = kot_concurrent_callback(verbose ? &printing : &quiet);
  return &wrapped[verbose];
}
