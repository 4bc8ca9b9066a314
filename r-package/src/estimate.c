/* Entry points that take samples. */
#include "glue.h"

typedef kot_code (*estimator_function)(kot_sample, kot_sample, const kot_options *,
                                       const kot_callback *, kot_fit **, kot_error *);

kot_code read_options(SEXP list, kot_estimator estimator, kot_options *options, kot_error *error) {
  const kot_field *fields = fields_from_list(list);
  kot_code code = KOT_OK;
  *options = kot_default_options();
  for (R_xlen_t i = 0; code == KOT_OK && i < Rf_xlength(list); i++)
    code = kot_options_set(options, estimator, &fields[i], error);
  return code;
}

static SEXP warning_messages(const kot_fit *fit) {
  char text[KOT_MESSAGE_SIZE];
  size_t count = 0;
  while (kot_fit_warning(fit, count, text))
    count++;
  SEXP messages = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
  SEXP kinds = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
  for (size_t i = 0; i < count; i++) {
    SET_STRING_ELT(kinds, (R_xlen_t)i, Rf_mkChar(kot_fit_warning(fit, i, text)));
    SET_STRING_ELT(messages, (R_xlen_t)i, Rf_mkChar(text));
  }
  Rf_setAttrib(messages, R_NamesSymbol, kinds);
  UNPROTECT(2);
  return messages;
}

static int read_fit(const void *fit, size_t index, kot_field *field) {
  return kot_fit_field(fit, index, field);
}

static SEXP export_fit(void *fit) {
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"fields", "warnings", ""}));
  SET_VECTOR_ELT(result, 0, list_from_fields(read_fit, fit));
  SET_VECTOR_ELT(result, 1, warning_messages(fit));
  UNPROTECT(1);
  return result;
}

static void free_fit(void *fit) {
  kot_fit_free(fit);
}

/* `estimator` is a kot_estimator value. */
SEXP r_estimate(SEXP estimator, SEXP x, SEXP y, SEXP options, SEXP verbose) {
  static const estimator_function functions[] = {[KOT_ESTIMATOR_KERNEL] = kot_solve,
                                                 [KOT_ESTIMATOR_PLUGIN] = kot_plugin,
                                                 [KOT_ESTIMATOR_ENTROPIC] = kot_entropic,
                                                 [KOT_ESTIMATOR_GAUSSIAN] = kot_gaussian};
  kot_estimator which = (kot_estimator)Rf_asInteger(estimator);
  core_call call;
  kot_options chosen;
  kot_fit *fit = NULL;
  call_begin(&call, Rf_asLogical(verbose));
  if (read_options(options, which, &chosen, &call.error) ||
      functions[which](sample_view(x), sample_view(y), &chosen, &call.callback, &fit, &call.error))
    return call_end(&call, R_NilValue);
  return R_ExecWithCleanup(export_fit, fit, free_fit, fit);
}

static int read_tuning(const void *tuning, size_t index, kot_field *field) {
  return kot_tuning_field(tuning, index, field);
}

static SEXP export_tuning(void *tuning) {
  return list_from_fields(read_tuning, tuning);
}

static void free_tuning(void *tuning) {
  kot_tuning_free(tuning);
}

SEXP r_tune(SEXP x, SEXP y, SEXP options, SEXP verbose) {
  core_call call;
  kot_options chosen;
  kot_tuning *tuning = NULL;
  call_begin(&call, Rf_asLogical(verbose));
  if (read_options(options, KOT_ESTIMATOR_KERNEL, &chosen, &call.error) ||
      kot_tune(sample_view(x), sample_view(y), &chosen, &call.callback, &tuning, &call.error))
    return call_end(&call, R_NilValue);
  return R_ExecWithCleanup(export_tuning, tuning, free_tuning, tuning);
}

SEXP r_energy_distance(SEXP x, SEXP y) {
  core_call call;
  double distance = 0;
  call_begin(&call, 0);
  kot_energy_distance(sample_view(x), sample_view(y), &call.callback, &distance, &call.error);
  return call_end(&call, Rf_ScalarReal(distance));
}
