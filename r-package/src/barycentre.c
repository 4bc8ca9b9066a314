/* Entry points for many samples and their barycentre. */
#include "glue.h"

/* `samples` is a list of samples, with at least one. */
SEXP r_pooled_scale(SEXP samples) {
  const kot_sample *views = sample_views(samples);
  SEXP scale = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)views[0].points.cols));
  core_call call;
  call_begin(&call, 0);
  kot_pooled_scale(views, (size_t)Rf_xlength(samples), &call.callback, REAL(scale), &call.error);
  UNPROTECT(1);
  return call_end(&call, scale);
}

static int read_start(const void *start, size_t index, kot_field *field) {
  return kot_start_field(start, index, field);
}

static SEXP export_start(void *start) {
  return list_from_fields(read_start, start);
}

static void free_start(void *start) {
  kot_start_free(start);
}

SEXP r_barycentre_start(SEXP samples, SEXP weights, SEXP estimator, SEXP options) {
  kot_vector shares = {REAL(weights), (size_t)Rf_xlength(weights)};
  core_call call;
  kot_options chosen;
  kot_start *start = NULL;
  call_begin(&call, 0);
  if (read_options(options, (kot_estimator)Rf_asInteger(estimator), &chosen, &call.error) ||
      kot_barycentre_start(sample_views(samples), (size_t)Rf_xlength(samples), shares, &chosen,
                           &call.callback, &start, &call.error))
    return call_end(&call, R_NilValue);
  return R_ExecWithCleanup(export_start, start, free_start, start);
}

/* `samples` is a list of samples. `options` are those of `estimator`, a kot_estimator value. */
SEXP r_gaussian_barycentre(SEXP samples, SEXP weights, SEXP start, SEXP estimator, SEXP options) {
  size_t count = (size_t)Rf_xlength(samples);
  const kot_sample *views = sample_views(samples);
  kot_vector shares = {REAL(weights), (size_t)Rf_xlength(weights)};
  kot_sample from = sample_view(start);
  kot_estimator which = (kot_estimator)Rf_asInteger(estimator);
  SEXP points = PROTECT(Rf_allocMatrix(REALSXP, (int)from.points.rows, (int)from.points.cols));
  core_call call;
  kot_options chosen;
  call_begin(&call, 0);
  if (read_options(options, which, &chosen, &call.error) == KOT_OK)
    kot_barycentre(views, count, shares, from, KOT_ESTIMATOR_GAUSSIAN, &chosen, &call.callback,
                   REAL(points), &call.error);
  UNPROTECT(1);
  return call_end(&call, points);
}

/* `images` is a list of matrices. */
SEXP r_barycentre_round(SEXP images, SEXP weights, SEXP current, SEXP last_step) {
  size_t count = (size_t)Rf_xlength(images);
  kot_matrix *views = (kot_matrix *)R_alloc(count + 1, sizeof *views);
  for (size_t s = 0; s < count; s++)
    views[s] = matrix_view(VECTOR_ELT(images, (R_xlen_t)s));
  kot_vector shares = {REAL(weights), (size_t)Rf_xlength(weights)};
  kot_sample from = sample_view(current);
  double step = Rf_asReal(last_step);
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"points", "step", ""}));
  SEXP points = SET_VECTOR_ELT(
      result, 0, Rf_allocMatrix(REALSXP, (int)from.points.rows, (int)from.points.cols));
  core_call call;
  call_begin(&call, 0);
  kot_barycentre_round(views, count, shares, from, &step, REAL(points), &call.error);
  SET_VECTOR_ELT(result, 1, Rf_ScalarReal(step));
  UNPROTECT(1);
  return call_end(&call, result);
}
