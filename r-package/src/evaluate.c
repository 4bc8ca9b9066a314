/* Entry points that take a stored fit. Each gets all it needs from R before importing the fit, so
 * that no long jump can come between the import and the free. */
#include "glue.h"

static kot_fit *import_fit(SEXP list, core_call *call) {
  kot_fit *fit = NULL;
  call_begin(call, 0);
  kot_fit_import(fields_from_list(list), (size_t)Rf_xlength(list), &fit, &call->error);
  return fit;
}

/* Unprotects `result`. */
static SEXP finish(kot_fit *fit, const core_call *call, SEXP result) {
  kot_fit_free(fit);
  UNPROTECT(1);
  return call_end(call, result);
}

SEXP r_map(SEXP fit, SEXP newdata, SEXP inverse, SEXP t) {
  kot_matrix points = matrix_view(newdata);
  kot_direction direction = Rf_asLogical(inverse) ? KOT_INVERSE : KOT_FORWARD;
  double time = Rf_asReal(t);
  int rows = Rf_nrows(newdata);
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"mapped", "outside", ""}));
  SEXP mapped = SET_VECTOR_ELT(result, 0, Rf_allocMatrix(REALSXP, rows, Rf_ncols(newdata)));
  SEXP outside = SET_VECTOR_ELT(result, 1, Rf_allocVector(LGLSXP, rows));
  core_call call;
  kot_fit *model = import_fit(fit, &call);
  if (model)
    kot_map(model, points, direction, time, &call.callback, REAL(mapped), LOGICAL(outside),
            &call.error);
  return finish(model, &call, result);
}

SEXP r_potential(SEXP fit, SEXP newdata, SEXP side_y) {
  kot_matrix points = matrix_view(newdata);
  kot_side side = Rf_asLogical(side_y) ? KOT_SIDE_Y : KOT_SIDE_X;
  SEXP values = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)points.rows));
  core_call call;
  kot_fit *model = import_fit(fit, &call);
  if (model)
    kot_potential(model, points, side, &call.callback, REAL(values), &call.error);
  return finish(model, &call, values);
}

SEXP r_slack(SEXP fit, SEXP x, SEXP y) {
  kot_matrix from = matrix_view(x);
  kot_matrix to = matrix_view(y);
  size_t pairs = from.rows == 1 ? to.rows : from.rows;
  SEXP values = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)pairs));
  core_call call;
  kot_fit *model = import_fit(fit, &call);
  if (model)
    kot_slack(model, from, to, &call.callback, REAL(values), &call.error);
  return finish(model, &call, values);
}

SEXP r_growth(SEXP fit, SEXP newdata) {
  kot_matrix points = matrix_view(newdata);
  SEXP values = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)points.rows));
  core_call call;
  kot_fit *model = import_fit(fit, &call);
  if (model)
    kot_growth(model, points, &call.callback, REAL(values), &call.error);
  return finish(model, &call, values);
}

/* `x` is the fit's own, and gives the size of the result. */
SEXP r_explain(SEXP fit, SEXP x) {
  SEXP parts = PROTECT(Rf_allocMatrix(REALSXP, Rf_ncols(x), KOT_EXPLAINED_COLUMNS));
  core_call call;
  kot_fit *model = import_fit(fit, &call);
  if (model && model->x.points.cols == (size_t)Rf_nrows(parts))
    kot_explain(model, &call.callback, REAL(parts), &call.error);
  else if (model)
    call.error = (kot_error){KOT_ERROR_FIT, "`data.x` of the fit is missing or not valid"};
  return finish(model, &call, parts);
}
