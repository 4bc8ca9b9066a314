/* Watches a call into the core for Ctrl-C, prints its log, and reports how it ended. */
#include "glue.h"

#include <R_ext/GraphicsEngine.h> /* declares Rf_onintr */
#include <stdio.h>

/* Too short for a person to notice, and long enough for probing to cost nothing. */
static const double SECONDS_BETWEEN_PROBES = 0.05;

static SEXP print_and_check(void *data) {
  const core_call *call = data;
  if (call->line[0])
    Rprintf("%s\n", call->line);
  R_CheckUserInterrupt();
  return R_NilValue;
}

static SEXP keep_fault(SEXP condition, void *data) {
  core_call *call = data;
  const char *message = CHAR(Rf_asChar(VECTOR_ELT(condition, 0)));
  (void)snprintf(call->fault, sizeof call->fault, "%s", message);
  return R_NilValue;
}

/* The check also enforces setTimeLimit(), whose error must not be taken for Ctrl-C. */
static void probe(void *data) {
  R_tryCatchError(print_and_check, data, keep_fault, data);
}

static int on_progress(const kot_progress *progress, void *data) {
  core_call *call = data;
  if (call->verbose)
    kot_progress_text(progress, call->line);
  if (!call->line[0] && progress->seconds < call->next_probe)
    return 0;
  call->next_probe = progress->seconds + SECONDS_BETWEEN_PROBES;
  return !R_ToplevelExec(probe, call) || call->fault[0];
}

void call_begin(core_call *call, int verbose) {
  *call = (core_call){
      .callback = {on_progress, call}, .verbose = verbose, .next_probe = SECONDS_BETWEEN_PROBES};
}

SEXP call_end(const core_call *call, SEXP value) {
  if (call->error.code == KOT_OK)
    return value;
  if (call->fault[0])
    Rf_errorcall(R_NilValue, "%s", call->fault);
  /* Returns only if a handler resumes, and the work is gone by now: that becomes an error. */
  if (call->error.code == KOT_ERROR_CANCELLED)
    Rf_onintr();
  SEXP failure = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"kind", "message", ""}));
  SET_VECTOR_ELT(failure, 0, Rf_mkString(kot_code_name(call->error.code)));
  SET_VECTOR_ELT(failure, 1, Rf_mkString(call->error.message));
  Rf_setAttrib(failure, R_ClassSymbol, PROTECT(Rf_mkString("kot_failure")));
  UNPROTECT(2);
  return failure;
}
