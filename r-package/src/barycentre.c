/* Entry points for barycentres. */
#include "glue.h"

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
