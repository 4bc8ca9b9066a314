/* The one MEX entry point: reply = kernelot_mex(command, ...), called by private/call_core.m.
 *
 * A failure of the core comes back as reply.code and reply.message, and is raised there, when
 * nothing of the core's is alive. */
#include <stdlib.h>
#include <string.h>

#include "fields.h"
#include "host.h"

typedef struct {
  const mxArray *const *in; /* the arguments after the command */
  mxArray *reply;
  kot_error error;
} request;

/* The host unwinds through this file if it runs out of memory while a result is copied. Results
 * wait here, so that the next call, or unloading, frees them. */
static kot_fit *held_fit;
static kot_tuning *held_tuning;
static kot_start *held_start;
static kot_answers *held_answers;
static kot_batch_correction *held_correction;
static kot_batch_correction **held_corrections; /* from calloc, with held_count entries */
static size_t held_count;

static void release_results(void) {
  kot_start_free(held_start);
  held_start = NULL;
  kot_answers_free(held_answers);
  held_answers = NULL;
  kot_fit_free(held_fit);
  kot_tuning_free(held_tuning);
  kot_batch_correction_free(held_correction);
  for (size_t b = 0; b < held_count; b++)
    kot_batch_correction_free(held_corrections[b]);
  free(held_corrections);
  held_corrections = NULL;
  held_count = 0;
  held_correction = NULL;
  held_fit = NULL;
  held_tuning = NULL;
}

static mxArray *answer(request *call, const char *name, mxArray *value) {
  mxSetField(call->reply, 0, name, value);
  return value;
}

static double *answer_matrix(request *call, size_t rows, size_t cols) {
  return mxGetPr(answer(call, "value", mxCreateDoubleMatrix((mwSize)rows, (mwSize)cols, mxREAL)));
}

/* ---- Estimators: x, x_weights, y, y_weights, {name; value} columns, verbose; and a struct for
 * call_core.m ---- */

enum { ARG_X = 0, ARG_Y = 2, ARG_OPTIONS = 4, ARG_VERBOSE = 5 };

static kot_sample borrow_sample(const mxArray *points, const mxArray *row_weights) {
  kot_sample sample = {.points = borrow_matrix(points)};
  kot_matrix weights = borrow_matrix(row_weights);
  if (weights.cols > 0)
    sample.weights = (kot_vector){weights.data, weights.rows};
  return sample;
}

static kot_sample read_sample(const request *call, int at) {
  return borrow_sample(call->in[at], call->in[at + 1]);
}

static kot_code read_pairs(request *call, const mxArray *pairs, kot_estimator estimator,
                           kot_options *options) {
  field_list list = {0};
  for (size_t k = 0; k + 1 < mxGetNumberOfElements(pairs); k += 2)
    flatten_value(&list, copy_text(mxGetCell(pairs, (mwIndex)k)), mxGetCell(pairs, (mwIndex)k + 1));
  *options = kot_default_options();
  kot_code code = KOT_OK;
  for (size_t k = 0; k < list.count && code == KOT_OK; k++)
    code = kot_options_set(options, estimator, &list.items[k], &call->error);
  return code;
}

static kot_code read_options(request *call, kot_estimator estimator, kot_options *options) {
  return read_pairs(call, call->in[ARG_OPTIONS], estimator, options);
}

static const kot_callback *read_callback(const request *call) {
  return host_callback(mxIsLogicalScalarTrue(call->in[ARG_VERBOSE]));
}

/* One {name; text} column for each warning. */
static void answer_warnings(request *call, const kot_fit *fit) {
  char text[KOT_MESSAGE_SIZE];
  size_t count = 0;
  while (kot_fit_warning(fit, count, text))
    count++;
  mxArray *cells = answer(call, "notes", mxCreateCellMatrix(2, (mwSize)count));
  for (size_t k = 0; k < count; k++) {
    mxSetCell(cells, (mwIndex)(2 * k), mxCreateString(kot_fit_warning(fit, k, text)));
    mxSetCell(cells, (mwIndex)(2 * k + 1), mxCreateString(text));
  }
}

typedef kot_code estimator_function(kot_sample, kot_sample, const kot_options *,
                                    const kot_callback *, kot_fit **, kot_error *);

static kot_code run_estimator(request *call, kot_estimator estimator, estimator_function *fit) {
  kot_options options;
  kot_code code = read_options(call, estimator, &options);
  if (code == KOT_OK)
    code = fit(read_sample(call, ARG_X), read_sample(call, ARG_Y), &options, read_callback(call),
               &held_fit, &call->error);
  if (code != KOT_OK)
    return code;
  mxArray *root = answer(call, "value", mxCreateStructMatrix(1, 1, 0, NULL));
  kot_field field;
  for (size_t k = 0; kot_fit_field(held_fit, k, &field); k++)
    store_field(root, &field);
  answer_warnings(call, held_fit);
  return KOT_OK;
}

static kot_code run_solve(request *call) {
  return run_estimator(call, KOT_ESTIMATOR_KERNEL, kot_solve);
}

static kot_code run_plugin(request *call) {
  return run_estimator(call, KOT_ESTIMATOR_PLUGIN, kot_plugin);
}

static kot_code run_entropic(request *call) {
  return run_estimator(call, KOT_ESTIMATOR_ENTROPIC, kot_entropic);
}

static kot_code run_gaussian(request *call) {
  return run_estimator(call, KOT_ESTIMATOR_GAUSSIAN, kot_gaussian);
}

static kot_code run_tune(request *call) {
  kot_options options;
  kot_code code = read_options(call, KOT_ESTIMATOR_KERNEL, &options);
  if (code == KOT_OK)
    code = kot_tune(read_sample(call, ARG_X), read_sample(call, ARG_Y), &options,
                    read_callback(call), &held_tuning, &call->error);
  if (code != KOT_OK)
    return code;
  mxArray *root = answer(call, "value", mxCreateStructMatrix(1, 1, 0, NULL));
  kot_field field;
  for (size_t k = 0; kot_tuning_field(held_tuning, k, &field); k++)
    store_field(root, &field);
  return KOT_OK;
}

static kot_code run_energy_distance(request *call) {
  return kot_energy_distance(read_sample(call, ARG_X), read_sample(call, ARG_Y),
                             host_callback(false), answer_matrix(call, 1, 1), &call->error);
}

/* ---- Evaluation: the first argument is a fit, which `dispatch` has put in held_fit. The last of
 * a map, a potential or a slack holds the covariates. ---- */

static kot_code run_map(request *call) {
  kot_matrix points = borrow_matrix(call->in[1]);
  kot_direction direction = mxIsLogicalScalarTrue(call->in[2]) ? KOT_INVERSE : KOT_FORWARD;
  double t = borrow_matrix(call->in[3]).data[0];
  mxArray *outside = mxCreateNumericMatrix((mwSize)points.rows, 1, mxINT32_CLASS, mxREAL);
  answer(call, "notes", outside);
  return kot_map_given(held_fit, points, borrow_matrix(call->in[4]), direction, t,
                       host_callback(false), answer_matrix(call, points.rows, points.cols),
                       mxGetData(outside), &call->error);
}

static kot_code run_potential(request *call) {
  kot_matrix points = borrow_matrix(call->in[1]);
  kot_side side = mxIsLogicalScalarTrue(call->in[2]) ? KOT_SIDE_Y : KOT_SIDE_X;
  return kot_potential_given(held_fit, points, borrow_matrix(call->in[3]), side,
                             host_callback(false), answer_matrix(call, points.rows, 1),
                             &call->error);
}

static kot_code run_slack(request *call) {
  kot_matrix x = borrow_matrix(call->in[1]), y = borrow_matrix(call->in[2]);
  return kot_slack_given(held_fit, x, y, borrow_matrix(call->in[3]), host_callback(false),
                         answer_matrix(call, x.rows == 1 ? y.rows : x.rows, 1), &call->error);
}

static kot_code run_growth(request *call) {
  kot_matrix points = borrow_matrix(call->in[1]);
  return kot_growth(held_fit, points, host_callback(false), answer_matrix(call, points.rows, 1),
                    &call->error);
}

/* Each row's group, from 1 and without gaps; or empty. */
static kot_code run_explain(request *call) {
  kot_matrix by = borrow_matrix(call->in[1]);
  size_t groups = 1;
  for (size_t i = 0; i < by.rows; i++)
    if (by.data[i] > (double)groups && by.data[i] <= (double)by.rows)
      groups = (size_t)by.data[i];
  double *parts = answer_matrix(call, groups * held_fit->x.points.cols, KOT_EXPLAINED_COLUMNS + 1);
  return kot_explain_by(held_fit, (kot_vector){by.rows ? by.data : NULL, by.rows * by.cols}, groups,
                        host_callback(false), parts, &call->error);
}

static kot_code run_check(request *call) {
  answer_warnings(call, held_fit);
  return KOT_OK;
}

/* ---- Many samples and batches ---- */

/* From {points; weights} columns. The host frees the array. */
static const kot_sample *borrow_samples(const mxArray *pairs) {
  size_t count = mxGetNumberOfElements(pairs) / 2;
  kot_sample *samples = mxCalloc(count + 1, sizeof *samples);
  for (size_t s = 0; s < count; s++)
    samples[s] =
        borrow_sample(mxGetCell(pairs, (mwIndex)(2 * s)), mxGetCell(pairs, (mwIndex)(2 * s + 1)));
  return samples;
}

/* {points; weights} columns, weights, start, its weights, options, and a kot_estimator value.
 * Without a start, it answers with one. */
static kot_code run_barycentre(request *call) {
  size_t count = mxGetNumberOfElements(call->in[0]) / 2;
  const kot_sample *samples = borrow_samples(call->in[0]);
  kot_matrix weights = borrow_matrix(call->in[1]);
  kot_sample start = read_sample(call, ARG_Y);
  kot_estimator estimator = (kot_estimator)mxGetScalar(call->in[5]);
  kot_options options;
  kot_code code = read_options(call, estimator, &options);
  if (code != KOT_OK)
    return code;
  if (start.points.rows == 0) {
    code = kot_barycentre_start(samples, count, (kot_vector){weights.data, weights.rows}, &options,
                                host_callback(false), &held_start, &call->error);
    mxArray *root = answer(call, "value", mxCreateStructMatrix(1, 1, 0, NULL));
    kot_field field;
    for (size_t k = 0; kot_start_field(held_start, k, &field); k++)
      store_field(root, &field);
    return code;
  }
  return kot_barycentre(samples, count, (kot_vector){weights.data, weights.rows}, start, estimator,
                        &options, host_callback(false),
                        answer_matrix(call, start.points.rows, start.points.cols), &call->error);
}

/* One {kind; text} column for each warning. `newdata` may be NULL. */
static mxArray *correction_warnings(const kot_batch_correction *correction,
                                    const kot_matrix *newdata) {
  char text[KOT_MESSAGE_SIZE];
  size_t count = 0;
  while (kot_correction_warning(correction, newdata, NULL, count, text))
    count++;
  mxArray *cells = mxCreateCellMatrix(2, (mwSize)count);
  for (size_t k = 0; k < count; k++) {
    const char *kind = kot_correction_warning(correction, newdata, NULL, k, text);
    mxSetCell(cells, (mwIndex)(2 * k), mxCreateString(kind));
    mxSetCell(cells, (mwIndex)(2 * k + 1), mxCreateString(text));
  }
  return cells;
}

/* {points; weights} columns, the reference from 1 or 0 for none, and options, which are among the
 * entropic estimator's. The value and the notes have a cell for each batch. */
static kot_code run_align(request *call) {
  size_t count = mxGetNumberOfElements(call->in[0]) / 2;
  int reference = (int)mxGetScalar(call->in[1]);
  kot_options options;
  kot_code code = read_pairs(call, call->in[2], KOT_ESTIMATOR_ENTROPIC, &options);
  if (code != KOT_OK)
    return code;
  held_corrections = calloc(count + 1, sizeof(kot_batch_correction *));
  held_count = held_corrections ? count : 0;
  code = kot_align_batches(borrow_samples(call->in[0]), count,
                           reference > 0 ? reference - 1 : KOT_AUTO, &options, host_callback(false),
                           held_corrections, &call->error);
  mxArray *values = answer(call, "value", mxCreateCellMatrix(1, (mwSize)count));
  mxArray *notes = answer(call, "notes", mxCreateCellMatrix(1, (mwSize)count));
  for (size_t b = 0; b < held_count; b++) {
    if (!held_corrections[b])
      continue;
    mxArray *root = mxCreateStructMatrix(1, 1, 0, NULL);
    kot_field field;
    for (size_t k = 0; kot_batch_correction_field(held_corrections[b], k, &field); k++)
      store_field(root, &field);
    mxSetCell(values, (mwIndex)b, root);
    mxSetCell(notes, (mwIndex)b, correction_warnings(held_corrections[b], NULL));
  }
  return code;
}

static kot_code run_correct(request *call) {
  field_list list = {0};
  flatten_value(&list, "", call->in[0]);
  kot_code code =
      kot_batch_correction_import(list.items, list.count, &held_correction, &call->error);
  if (code != KOT_OK)
    return code;
  kot_matrix points = borrow_matrix(call->in[1]);
  answer(call, "notes", correction_warnings(held_correction, &points));
  return kot_correct(held_correction, points, host_callback(false),
                     answer_matrix(call, points.rows, points.cols), &call->error);
}

/* Before, after, and columns of batches and of populations, which may be empty. The notes are the
 * direction of the widest gap. */
static kot_code run_assess(request *call) {
  kot_matrix before = borrow_matrix(call->in[0]), batch = borrow_matrix(call->in[2]);
  kot_matrix population = borrow_matrix(call->in[3]);
  size_t labelled = population.rows * population.cols;
  mxArray *direction = answer(call, "notes", mxCreateDoubleMatrix((mwSize)before.cols, 1, mxREAL));
  return kot_assess_alignment(
      before, borrow_matrix(call->in[1]), (kot_vector){batch.data, batch.rows * batch.cols},
      (kot_vector){labelled ? population.data : NULL, labelled}, host_callback(false),
      answer_matrix(call, before.rows, KOT_ASSESSED_COLUMNS), mxGetPr(direction), &call->error);
}

/* ---- Tests, intervals and distances: the last argument is a request, from run_workflow.m ---- */

static kot_vector requested_vector(const mxArray *given, const char *name) {
  const mxArray *value = mxGetField(given, 0, name);
  if (!value || !is_plain_matrix(value) || mxIsEmpty(value))
    return (kot_vector){0};
  return (kot_vector){mxGetPr(value), mxGetNumberOfElements(value)};
}

static double requested_number(const mxArray *given, const char *name, double otherwise) {
  kot_vector value = requested_vector(given, name);
  return value.data ? value.data[0] : otherwise;
}

/* The host frees the names of the `count` samples. */
static kot_request read_request(const mxArray *given, size_t count) {
  kot_request asked = kot_default_request();
  const mxArray *labels = mxGetField(given, 0, "names");
  if (labels && mxIsCell(labels) && mxGetNumberOfElements(labels) == count) {
    const char **names = mxCalloc(count + 1, sizeof *names);
    for (size_t s = 0; s < count; s++)
      names[s] = copy_text(mxGetCell(labels, (mwIndex)s));
    asked.names = names;
  }
  asked.units = requested_vector(given, "unit");
  asked.blocks = requested_vector(given, "block");
  asked.repeats = (int)requested_number(given, "repeats", asked.repeats);
  asked.seed = (int)requested_number(given, "seed", asked.seed);
  asked.level = requested_number(given, "level", asked.level);
  asked.debias = (int)requested_number(given, "debias", asked.debias);
  const mxArray *covariates = mxGetField(given, 0, "given");
  if (covariates && is_plain_matrix(covariates))
    asked.given = borrow_matrix(covariates);
  asked.given_levels = requested_vector(given, "given_levels");
  return asked;
}

/* The notes have a {kind; text; tasks} column for each warning. */
static kot_code give_answers(request *call, kot_code code) {
  mxArray *root = answer(call, "value", mxCreateStructMatrix(1, 1, 0, NULL));
  kot_field field;
  for (size_t k = 0; kot_answers_field(held_answers, k, &field); k++)
    store_field(root, &field);
  char text[KOT_MESSAGE_SIZE];
  size_t count = 0;
  size_t tasks = 0;
  while (kot_answers_warning(held_answers, count, text, NULL))
    count++;
  mxArray *cells = answer(call, "notes", mxCreateCellMatrix(3, (mwSize)count));
  for (size_t k = 0; k < count; k++) {
    const char *kind = kot_answers_warning(held_answers, k, text, &tasks);
    mxSetCell(cells, (mwIndex)(3 * k), mxCreateString(kind));
    mxSetCell(cells, (mwIndex)(3 * k + 1), mxCreateString(text));
    mxSetCell(cells, (mwIndex)(3 * k + 2), mxCreateDoubleScalar((double)tasks));
  }
  return code;
}

/* {points; weights} columns, and options. */
static kot_code run_on_samples(request *call, bool is_test) {
  size_t count = mxGetNumberOfElements(call->in[0]) / 2;
  const kot_sample *samples = borrow_samples(call->in[0]);
  kot_request asked = read_request(call->in[2], count);
  kot_estimator estimator = (kot_estimator)requested_number(call->in[2], "estimator", 0);
  kot_options options;
  kot_code code = read_pairs(call, call->in[1], estimator, &options);
  if (code != KOT_OK)
    return code;
  const kot_callback *callback = host_callback(false);
  return give_answers(call, is_test ? kot_test(samples, count, &options, &asked, callback,
                                               &held_answers, &call->error)
                                    : kot_dist(estimator, samples, count, &options, &asked,
                                               callback, &held_answers, &call->error));
}

static kot_code run_test(request *call) {
  return run_on_samples(call, true);
}

static kot_code run_dist(request *call) {
  return run_on_samples(call, false);
}

static kot_code run_test_columns(request *call) {
  kot_request asked = read_request(call->in[1], 2);
  return give_answers(
      call, kot_test_columns(held_fit, &asked, host_callback(false), &held_answers, &call->error));
}

static kot_code run_confint(request *call) {
  kot_request asked = read_request(call->in[1], 2);
  return give_answers(
      call, kot_confint(held_fit, &asked, host_callback(false), &held_answers, &call->error));
}

/* Points, and whether to map them back. The request has their covariates, and `t`. */
static kot_code run_map_confint(request *call) {
  kot_request asked = read_request(call->in[3], 2);
  kot_direction direction = mxIsLogicalScalarTrue(call->in[2]) ? KOT_INVERSE : KOT_FORWARD;
  return give_answers(call,
                      kot_map_confint(held_fit, borrow_matrix(call->in[1]), asked.given, direction,
                                      requested_number(call->in[3], "t", 1), &asked,
                                      host_callback(false), &held_answers, &call->error));
}

static kot_code run_quantile_effects(request *call) {
  kot_request asked = read_request(call->in[1], 2);
  return give_answers(
      call, kot_quantile_effects(held_fit, requested_vector(call->in[1], "quantiles"), &asked,
                                 host_callback(false), &held_answers, &call->error));
}

static kot_code run_dist_confint(request *call) {
  kot_request asked = read_request(call->in[1], 0);
  return give_answers(call, kot_dist_confint(borrow_matrix(call->in[0]), &asked,
                                             host_callback(false), &held_answers, &call->error));
}

/* ---- Dispatch ---- */

typedef struct {
  const char *name;
  const char *arguments; /* a letter each: Fit, other Struct, Matrix, Cell or Logical */
  kot_code (*run)(request *call);
} command;

static const command commands[] = {
    {"solve", "MMMMCLS", run_solve},
    {"plugin", "MMMMCLS", run_plugin},
    {"entropic", "MMMMCLS", run_entropic},
    {"gaussian", "MMMMCLS", run_gaussian},
    {"tune", "MMMMCLS", run_tune},
    {"energy_distance", "MMMM", run_energy_distance},
    {"map", "FMLMM", run_map},
    {"potential", "FMLM", run_potential},
    {"slack", "FMMM", run_slack},
    {"growth", "FM", run_growth},
    {"explain", "FM", run_explain},
    {"barycentre", "CMMMCM", run_barycentre},
    {"align", "CMC", run_align},
    {"assess", "MMMM", run_assess},
    {"correct", "SM", run_correct},
    {"check", "F", run_check},
    {"test", "CCS", run_test},
    {"dist", "CCS", run_dist},
    {"test_columns", "FS", run_test_columns},
    {"confint", "FS", run_confint},
    {"map_confint", "FMLS", run_map_confint},
    {"quantile_effects", "FS", run_quantile_effects},
    {"dist_confint", "MS", run_dist_confint},
};

static bool has_kind(const mxArray *value, char kind) {
  switch (kind) {
  case 'F':
  case 'S':
    return mxIsStruct(value);
  case 'M':
    return is_plain_matrix(value);
  case 'C':
    return mxIsCell(value);
  default:
    return mxIsLogicalScalar(value);
  }
}

static bool accepts(const command *candidate, size_t count, const mxArray *const *in) {
  bool accepted = count == strlen(candidate->arguments);
  for (size_t k = 0; accepted && k < count; k++)
    accepted = has_kind(in[k], candidate->arguments[k]);
  return accepted;
}

static const command *find_command(int nrhs, const mxArray *const *prhs) {
  char name[KOT_NAME_SIZE];
  if (nrhs < 1 || !mxIsChar(prhs[0]) || mxGetString(prhs[0], name, sizeof name) != 0)
    return NULL;
  for (size_t k = 0; k < sizeof commands / sizeof *commands; k++)
    if (strcmp(commands[k].name, name) == 0 && accepts(&commands[k], (size_t)nrhs - 1, prhs + 1))
      return &commands[k];
  return NULL;
}

static kot_code dispatch(const command *chosen, request *call) {
  if (chosen->arguments[0] == 'F') {
    field_list list = {0};
    flatten_value(&list, "", call->in[0]);
    kot_code code = kot_fit_import(list.items, list.count, &held_fit, &call->error);
    if (code != KOT_OK)
      return code;
  }
  return chosen->run(call);
}

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
  (void)nlhs;
  release_results();
  mexAtExit(release_results);
  const command *chosen = find_command(nrhs, prhs);
  if (!chosen) {
    mexErrMsgIdAndTxt("kernelot:build", "the gateway does not match the .m files; run kot_build");
    return;
  }
  const char *members[] = {"code", "message", "value", "notes"};
  request call = {.in = prhs + 1,
                  .reply = mxCreateStructMatrix(1, 1, sizeof members / sizeof *members, members)};
  kot_code code = dispatch(chosen, &call);
  release_results();
  answer(&call, "code", mxCreateString(kot_code_name(code)));
  answer(&call, "message", mxCreateString(call.error.message));
  plhs[0] = call.reply;
}
