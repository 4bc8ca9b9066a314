/* Entry points for the corrections of batches. */
#include "glue.h"

static int read_correction(const void *correction, size_t index, kot_field *field) {
  return kot_batch_correction_field(correction, index, field);
}

static SEXP export_correction(void *correction) {
  return list_from_fields(read_correction, correction);
}

static void free_correction(void *correction) {
  kot_batch_correction_free(correction);
}

/* The options of an alignment are among the entropic estimator's. */
SEXP r_align(SEXP batch, SEXP reference, SEXP options) {
  core_call call;
  kot_options chosen;
  kot_batch_correction *correction = NULL;
  call_begin(&call, 0);
  if (read_options(options, KOT_ESTIMATOR_ENTROPIC, &chosen, &call.error) ||
      kot_align(sample_view(batch), sample_view(reference), &chosen, &call.callback, &correction,
                &call.error))
    return call_end(&call, R_NilValue);
  return R_ExecWithCleanup(export_correction, correction, free_correction, correction);
}

SEXP r_correct(SEXP stored, SEXP newdata) {
  kot_matrix points = matrix_view(newdata);
  SEXP corrected = PROTECT(Rf_allocMatrix(REALSXP, Rf_nrows(newdata), Rf_ncols(newdata)));
  const kot_field *fields = fields_from_list(stored);
  core_call call;
  kot_batch_correction *correction = NULL;
  call_begin(&call, 0);
  if (kot_batch_correction_import(fields, (size_t)Rf_xlength(stored), &correction, &call.error) ==
      KOT_OK)
    kot_correct(correction, points, &call.callback, REAL(corrected), &call.error);
  kot_batch_correction_free(correction);
  UNPROTECT(1);
  return call_end(&call, corrected);
}
