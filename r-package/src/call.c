/* Watches a call into the core for Ctrl-C, prints its log, and reports how it ended. */
#include "glue.h"

#include <setjmp.h>

/* Too short for a person to notice, and long enough for probing to cost nothing. */
static const double SECONDS_BETWEEN_PROBES = 0.05;

/* Where R was jumping to. One serves every call, even one made by a handler during another: no R
 * code runs between holding a jump and resuming it. */
static SEXP held_jump;

/* The check also enforces setTimeLimit(). */
static SEXP print_and_check(void *data) {
  const core_call *call = data;
  if (call->line[0])
    Rprintf("%s\n", call->line);
  R_CheckUserInterrupt();
  return R_NilValue;
}

static void hold_jump(void *landing, Rboolean jumping) {
  if (jumping)
    longjmp(*(jmp_buf *)landing, 1);
}

/* The user's handlers run here, as they would in an R loop, and may resume. If R leaves instead,
 * its jump waits until the core has freed its memory and returned. */
static void probe(core_call *call) {
  jmp_buf landing;
  if (setjmp(landing))
    call->leaving = 1;
  else
    R_UnwindProtect(print_and_check, call, hold_jump, &landing, held_jump);
}

static int on_progress(const kot_progress *progress, void *data) {
  core_call *call = data;
  if (call->verbose)
    kot_progress_text(progress, call->line);
  if (!call->line[0] && progress->seconds < call->next_probe)
    return 0;
  call->next_probe = progress->seconds + SECONDS_BETWEEN_PROBES;
  probe(call);
  return call->leaving;
}

void call_begin(core_call *call, int verbose) {
  if (!held_jump) {
    SEXP token = PROTECT(R_MakeUnwindCont());
    R_PreserveObject(token);
    held_jump = token;
    UNPROTECT(1);
  }
  *call = (core_call){
      .watcher = {on_progress, call}, .verbose = verbose, .next_probe = SECONDS_BETWEEN_PROBES};
  call->callback = kot_concurrent_callback(&call->watcher);
}

SEXP call_end(const core_call *call, SEXP value) {
  if (call->leaving)
    R_ContinueUnwind(held_jump);
  if (call->error.code == KOT_OK)
    return value;
  SEXP failure = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"kind", "message", ""}));
  SET_VECTOR_ELT(failure, 0, Rf_mkString(kot_code_name(call->error.code)));
  SET_VECTOR_ELT(failure, 1, Rf_mkString(call->error.message));
  Rf_setAttrib(failure, R_ClassSymbol, PROTECT(Rf_mkString("kot_failure")));
  UNPROTECT(2);
  return failure;
}
