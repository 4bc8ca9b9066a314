/* Converts between R's values and the core's views and named fields. */
#include "glue.h"

#include <stdio.h>
#include <string.h>

kot_matrix matrix_view(SEXP values) {
  if (Rf_isMatrix(values))
    return (kot_matrix){REAL(values), (size_t)Rf_nrows(values), (size_t)Rf_ncols(values)};
  return (kot_matrix){REAL(values), (size_t)Rf_xlength(values), 1};
}

/* `sample` is list(points, weights). */
kot_sample sample_view(SEXP sample) {
  kot_sample view = {.points = matrix_view(VECTOR_ELT(sample, 0))};
  SEXP weights = VECTOR_ELT(sample, 1);
  if (!Rf_isNull(weights))
    view.weights = (kot_vector){REAL(weights), (size_t)Rf_xlength(weights)};
  return view;
}

const kot_sample *sample_views(SEXP samples) {
  kot_sample *views = (kot_sample *)R_alloc((size_t)Rf_xlength(samples) + 1, sizeof *views);
  for (R_xlen_t k = 0; k < Rf_xlength(samples); k++)
    views[k] = sample_view(VECTOR_ELT(samples, k));
  return views;
}

/* R has no scalars, so every number crosses as an array; the core takes 1 x 1 for a number. */
static kot_field field_from_value(SEXP value) {
  int single = Rf_xlength(value) == 1;
  if (Rf_isReal(value)) {
    kot_field_type type = Rf_isMatrix(value) ? KOT_FIELD_MATRIX : KOT_FIELD_VECTOR;
    return (kot_field){.type = type, .array = matrix_view(value)};
  }
  if (Rf_isLogical(value) && single && LOGICAL(value)[0] != NA_LOGICAL)
    return (kot_field){.type = KOT_FIELD_FLAG, .number = LOGICAL(value)[0]};
  if (Rf_isString(value) && single && STRING_ELT(value, 0) != NA_STRING)
    return (kot_field){.type = KOT_FIELD_TEXT, .text = CHAR(STRING_ELT(value, 0))};
  return (kot_field){.type = KOT_FIELD_OTHER};
}

const kot_field *fields_from_list(SEXP list) {
  R_xlen_t count = Rf_xlength(list);
  kot_field *fields = (kot_field *)R_alloc((size_t)count + 1, sizeof(kot_field));
  SEXP names = PROTECT(Rf_getAttrib(list, R_NamesSymbol));
  for (R_xlen_t i = 0; i < count; i++) {
    fields[i] = field_from_value(VECTOR_ELT(list, i));
    (void)snprintf(fields[i].name, sizeof fields[i].name, "%s", CHAR(STRING_ELT(names, i)));
  }
  UNPROTECT(1);
  return fields;
}

static SEXP labelled_vector(const kot_field *field) {
  size_t known = 0;
  while (field->labels[known])
    known++;
  SEXP text = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)field->array.rows));
  for (size_t i = 0; i < field->array.rows; i++) {
    double code = field->array.data[i];
    int labelled = code >= 0 && code < (double)known;
    SET_STRING_ELT(text, (R_xlen_t)i, labelled ? Rf_mkChar(field->labels[(int)code]) : NA_STRING);
  }
  UNPROTECT(1);
  return text;
}

static SEXP filled_from(SEXP values, kot_matrix array) {
  if (Rf_xlength(values) > 0)
    memcpy(REAL(values), array.data, (size_t)Rf_xlength(values) * sizeof(double));
  return values;
}

static SEXP value_from_field(const kot_field *field) {
  kot_matrix array = field->array;
  switch (field->type) {
  case KOT_FIELD_NUMBER:
    return Rf_ScalarReal(field->number);
  case KOT_FIELD_INTEGER:
    return Rf_ScalarInteger((int)field->number);
  case KOT_FIELD_FLAG:
    return Rf_ScalarLogical(field->number != 0);
  case KOT_FIELD_TEXT:
    return Rf_mkString(field->text);
  case KOT_FIELD_VECTOR:
    if (field->labels)
      return labelled_vector(field);
    return filled_from(Rf_allocVector(REALSXP, (R_xlen_t)array.rows), array);
  case KOT_FIELD_MATRIX:
    return filled_from(Rf_allocMatrix(REALSXP, (int)array.rows, (int)array.cols), array);
  default:
    return R_NilValue;
  }
}

SEXP list_from_fields(field_reader read, const void *source) {
  kot_field field;
  size_t count = 0;
  while (read(source, count, &field))
    count++;
  SEXP list = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)count));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
  for (size_t i = 0; i < count && read(source, i, &field); i++) {
    SET_VECTOR_ELT(list, (R_xlen_t)i, value_from_field(&field));
    SET_STRING_ELT(names, (R_xlen_t)i, Rf_mkChar(field.name));
  }
  Rf_setAttrib(list, R_NamesSymbol, names);
  UNPROTECT(2);
  return list;
}
