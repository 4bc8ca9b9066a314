/* The entry point of tests, intervals and distances. */
#include "glue.h"

#include <string.h>

/* NULL if the list has none of this name. */
static SEXP element(SEXP list, const char *name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(list); i++)
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0)
      return VECTOR_ELT(list, i);
  return R_NilValue;
}

static kot_vector vector_in(SEXP list, const char *name) {
  SEXP values = element(list, name);
  return (kot_vector){Rf_isNull(values) ? NULL : REAL(values), (size_t)Rf_xlength(values)};
}

static double number_in(SEXP list, const char *name, double otherwise) {
  SEXP value = element(list, name);
  return Rf_isNull(value) ? otherwise : Rf_asReal(value);
}

static kot_request read_request(SEXP job) {
  kot_request request = kot_default_request();
  SEXP labels = element(job, "names");
  const char **names = (const char **)R_alloc((size_t)Rf_xlength(labels) + 1, sizeof *names);
  for (R_xlen_t k = 0; k < Rf_xlength(labels); k++)
    names[k] = Rf_translateChar(STRING_ELT(labels, k));
  request.names = Rf_isNull(labels) ? NULL : names;
  request.units = vector_in(job, "unit");
  request.blocks = vector_in(job, "block");
  request.repeats = (int)number_in(job, "repeats", request.repeats);
  request.seed = (int)number_in(job, "seed", request.seed);
  request.level = number_in(job, "level", request.level);
  request.debias = (int)number_in(job, "debias", request.debias);
  request.step = (kot_step)number_in(job, "step", request.step);
  request.first_task = (size_t)number_in(job, "first_task", 0);
  request.task_count = (size_t)number_in(job, "task_count", 0);
  request.outcomes = vector_in(job, "outcomes");
  if (!Rf_isNull(element(job, "given")))
    request.given = matrix_view(element(job, "given"));
  request.given_levels = vector_in(job, "given_levels");
  return request;
}

static int read_answer(const void *answers, size_t index, kot_field *field) {
  return kot_answers_field(answers, index, field);
}

static SEXP export_answers(void *answers) {
  char text[KOT_MESSAGE_SIZE];
  R_xlen_t count = 0;
  while (kot_answers_warning(answers, (size_t)count, text, NULL))
    count++;
  SEXP result =
      PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"fields", "kind", "text", "tasks", ""}));
  SET_VECTOR_ELT(result, 0, list_from_fields(read_answer, answers));
  SEXP kinds = SET_VECTOR_ELT(result, 1, Rf_allocVector(STRSXP, count));
  SEXP texts = SET_VECTOR_ELT(result, 2, Rf_allocVector(STRSXP, count));
  SEXP tasks = SET_VECTOR_ELT(result, 3, Rf_allocVector(REALSXP, count));
  for (R_xlen_t k = 0; k < count; k++) {
    size_t times = 0;
    SET_STRING_ELT(kinds, k, Rf_mkChar(kot_answers_warning(answers, (size_t)k, text, &times)));
    SET_STRING_ELT(texts, k, Rf_mkChar(text));
    REAL(tasks)[k] = (double)times;
  }
  UNPROTECT(1);
  return result;
}

static void free_answers(void *answers) {
  kot_answers_free(answers);
}

static void run_on_samples(SEXP job, int is_test, const kot_request *request, core_call *call,
                           kot_answers **answers) {
  kot_estimator estimator = (kot_estimator)number_in(job, "estimator", KOT_ESTIMATOR_KERNEL);
  const kot_sample *samples = sample_views(element(job, "samples"));
  size_t count = (size_t)Rf_xlength(element(job, "samples"));
  kot_options options;
  if (read_options(element(job, "options"), estimator, &options, &call->error) != KOT_OK)
    return;
  if (is_test)
    kot_test(samples, count, &options, request, &call->callback, answers, &call->error);
  else
    kot_dist(estimator, samples, count, &options, request, &call->callback, answers, &call->error);
}

static void run_on_fit(SEXP job, int is_test, const kot_request *request, core_call *call,
                       kot_answers **answers) {
  SEXP fields = element(job, "fit");
  SEXP newdata = element(job, "newdata");
  kot_matrix points = Rf_isNull(newdata) ? (kot_matrix){0} : matrix_view(newdata);
  kot_direction direction = (kot_direction)number_in(job, "inverse", KOT_FORWARD);
  double t = number_in(job, "t", 1);
  kot_vector probabilities = vector_in(job, "probabilities");
  kot_fit *fit = NULL;
  if (kot_fit_import(fields_from_list(fields), (size_t)Rf_xlength(fields), &fit, &call->error))
    return;
  if (!Rf_isNull(newdata))
    kot_map_confint(fit, points, request->given, direction, t, request, &call->callback, answers,
                    &call->error);
  else if (probabilities.length > 0)
    kot_quantile_effects(fit, probabilities, request, &call->callback, answers, &call->error);
  else
    (is_test ? kot_test_columns : kot_confint)(fit, request, &call->callback, answers,
                                               &call->error);
  kot_fit_free(fit);
}

/* `job` is a named list, as workflows.R describes. */
SEXP r_workflow(SEXP job) {
  kot_request request = read_request(job);
  int is_test = (int)number_in(job, "is_test", 0);
  core_call call;
  kot_answers *answers = NULL;
  call_begin(&call, 0);
  if (!Rf_isNull(element(job, "samples")))
    run_on_samples(job, is_test, &request, &call, &answers);
  else if (!Rf_isNull(element(job, "estimates")))
    kot_dist_confint(matrix_view(element(job, "estimates")), &request, &call.callback, &answers,
                     &call.error);
  else
    run_on_fit(job, is_test, &request, &call, &answers);
  if (!answers)
    return call_end(&call, R_NilValue);
  return R_ExecWithCleanup(export_answers, answers, free_answers, answers);
}
