/* Entry points that take a stored fit. Each gets all it needs from R before importing the fit, so
 * that no long jump can come between the import and the free. */
#include "glue.h"

#include <limits.h>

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

SEXP r_map(SEXP fit, SEXP newdata, SEXP given, SEXP inverse, SEXP t) {
  kot_matrix points = matrix_view(newdata);
  kot_matrix covariates = matrix_view(given);
  kot_direction direction = Rf_asLogical(inverse) ? KOT_INVERSE : KOT_FORWARD;
  double time = Rf_asReal(t);
  int rows = Rf_nrows(newdata);
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"mapped", "outside", ""}));
  SEXP mapped = SET_VECTOR_ELT(result, 0, Rf_allocMatrix(REALSXP, rows, Rf_ncols(newdata)));
  SEXP outside = SET_VECTOR_ELT(result, 1, Rf_allocVector(INTSXP, rows));
  core_call call;
  kot_fit *model = import_fit(fit, &call);
  if (model)
    kot_map_given(model, points, covariates, direction, time, &call.callback, REAL(mapped),
                  INTEGER(outside), &call.error);
  return finish(model, &call, result);
}

SEXP r_potential(SEXP fit, SEXP newdata, SEXP given, SEXP side_y) {
  kot_matrix points = matrix_view(newdata);
  kot_matrix covariates = matrix_view(given);
  kot_side side = Rf_asLogical(side_y) ? KOT_SIDE_Y : KOT_SIDE_X;
  SEXP values = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)points.rows));
  core_call call;
  kot_fit *model = import_fit(fit, &call);
  if (model)
    kot_potential_given(model, points, covariates, side, &call.callback, REAL(values), &call.error);
  return finish(model, &call, values);
}

SEXP r_slack(SEXP fit, SEXP x, SEXP y, SEXP given) {
  kot_matrix from = matrix_view(x);
  kot_matrix to = matrix_view(y);
  kot_matrix covariates = matrix_view(given);
  size_t pairs = from.rows == 1 ? to.rows : from.rows;
  SEXP values = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)pairs));
  core_call call;
  kot_fit *model = import_fit(fit, &call);
  if (model)
    kot_slack_given(model, from, to, covariates, &call.callback, REAL(values), &call.error);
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
SEXP r_explain(SEXP fit, SEXP x, SEXP by, SEXP groups) {
  int columns = Rf_ncols(x);
  int count = Rf_asInteger(groups);
  if ((double)columns * count > INT_MAX)
    Rf_error("`by` has too many groups for so many columns");
  kot_vector numbers = {Rf_xlength(by) > 0 ? REAL(by) : NULL, (size_t)Rf_xlength(by)};
  SEXP parts = PROTECT(Rf_allocMatrix(REALSXP, columns * count, KOT_EXPLAINED_COLUMNS + 1));
  core_call call;
  kot_fit *model = import_fit(fit, &call);
  if (model && model->x.points.cols == (size_t)columns)
    kot_explain_by(model, numbers, (size_t)count, &call.callback, REAL(parts), &call.error);
  else if (model)
    call.error = (kot_error){KOT_ERROR_FIT, "`data.x` of the fit is missing or not valid"};
  return finish(model, &call, parts);
}
