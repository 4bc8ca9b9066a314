/* Entry points for the corrections of batches. */
#include "glue.h"

static int read_correction(const void *correction, size_t index, kot_field *field) {
  return kot_batch_correction_field(correction, index, field);
}

typedef struct {
  kot_batch_correction **items; /* the reference's is NULL */
  size_t count;
} correction_list;

static SEXP export_corrections(void *data) {
  const correction_list *corrections = data;
  SEXP list = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)corrections->count));
  for (size_t b = 0; b < corrections->count; b++)
    if (corrections->items[b])
      SET_VECTOR_ELT(list, (R_xlen_t)b, list_from_fields(read_correction, corrections->items[b]));
  UNPROTECT(1);
  return list;
}

static void free_corrections(void *data) {
  const correction_list *corrections = data;
  for (size_t b = 0; b < corrections->count; b++)
    kot_batch_correction_free(corrections->items[b]);
}

/* `reference` counts from 1, and is 0 for none. The options are among the entropic estimator's. */
SEXP r_align(SEXP batches, SEXP reference, SEXP options) {
  size_t count = (size_t)Rf_xlength(batches);
  const kot_sample *samples = sample_views(batches);
  correction_list corrections = {
      (kot_batch_correction **)R_alloc(count + 1, sizeof(kot_batch_correction *)), count};
  int number = Rf_asInteger(reference);
  core_call call;
  kot_options chosen;
  call_begin(&call, 0);
  if (read_options(options, KOT_ESTIMATOR_ENTROPIC, &chosen, &call.error) ||
      kot_align_batches(samples, count, number > 0 ? number - 1 : KOT_AUTO, &chosen, &call.callback,
                        corrections.items, &call.error))
    return call_end(&call, R_NilValue);
  return R_ExecWithCleanup(export_corrections, &corrections, free_corrections, &corrections);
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

/* More than the core has kinds. */
enum { MOST_WARNINGS = 8 };

/* Texts, named by kind. `newdata` may be NULL, and `names` has one for each column. */
SEXP r_correction_warnings(SEXP stored, SEXP newdata, SEXP names) {
  const char **columns = (const char **)R_alloc((size_t)Rf_xlength(names) + 1, sizeof *columns);
  for (R_xlen_t c = 0; c < Rf_xlength(names); c++)
    columns[c] = Rf_translateChar(STRING_ELT(names, c));
  kot_matrix points = Rf_isNull(newdata) ? (kot_matrix){0} : matrix_view(newdata);
  const kot_field *fields = fields_from_list(stored);
  const char *kinds[MOST_WARNINGS + 1] = {0};
  char texts[MOST_WARNINGS][KOT_MESSAGE_SIZE];
  core_call call;
  kot_batch_correction *correction = NULL;
  call_begin(&call, 0);
  if (kot_batch_correction_import(fields, (size_t)Rf_xlength(stored), &correction, &call.error))
    return call_end(&call, R_NilValue);
  int named = correction->knots.cols == (size_t)Rf_xlength(names);
  size_t count = 0;
  for (; count < MOST_WARNINGS; count++) {
    kinds[count] = kot_correction_warning(correction, Rf_isNull(newdata) ? NULL : &points,
                                          named ? columns : NULL, count, texts[count]);
    if (!kinds[count])
      break;
  }
  kot_batch_correction_free(correction);
  kinds[count] = "";
  SEXP warnings = PROTECT(Rf_mkNamed(STRSXP, kinds));
  for (size_t k = 0; k < count; k++)
    SET_STRING_ELT(warnings, (R_xlen_t)k, Rf_mkChar(texts[k]));
  UNPROTECT(1);
  return warnings;
}

static kot_vector numbers_view(SEXP numbers) {
  return Rf_isNull(numbers) ? (kot_vector){0}
                            : (kot_vector){REAL(numbers), (size_t)Rf_xlength(numbers)};
}

/* list(scores, direction). `population` may be NULL. */
SEXP r_assess_alignment(SEXP before, SEXP after, SEXP batch, SEXP population) {
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"scores", "direction", ""}));
  SEXP scores =
      SET_VECTOR_ELT(result, 0, Rf_allocMatrix(REALSXP, Rf_nrows(before), KOT_ASSESSED_COLUMNS));
  SEXP direction = SET_VECTOR_ELT(result, 1, Rf_allocVector(REALSXP, Rf_ncols(before)));
  core_call call;
  call_begin(&call, 0);
  kot_assess_alignment(matrix_view(before), matrix_view(after), numbers_view(batch),
                       numbers_view(population), &call.callback, REAL(scores), REAL(direction),
                       &call.error);
  UNPROTECT(1);
  return call_end(&call, result);
}
