/* The glue between R and the core.
 *
 * R leaves a function by a long jump on any error, so the glue keeps three rules. What the core
 * borrows lives in R's memory. What the core returns is freed by R_ExecWithCleanup. While the core
 * is on the stack, R runs only inside R_UnwindProtect, which holds its jumps back. */
#ifndef KERNELOT_GLUE_H
#define KERNELOT_GLUE_H

#define R_NO_REMAP
#include <Rinternals.h>
#include <kernelot.h>

/* ---- fields.c: values to and from the core. Views and fields borrow from their arguments. ---- */

kot_matrix matrix_view(SEXP values);
kot_sample sample_view(SEXP sample);
/* One for each sample of a list. R frees the array when the .Call returns. */
const kot_sample *sample_views(SEXP samples);

/* One field for each element of a flat named list. R frees the array when the .Call returns. */
const kot_field *fields_from_list(SEXP list);

typedef int (*field_reader)(const void *source, size_t index, kot_field *field);
SEXP list_from_fields(field_reader read, const void *source);

/* ---- call.c: one call into the core, from its callback to its outcome ---- */

typedef struct {
  kot_callback callback, watcher; /* the first wraps the second */
  kot_error error;
  int verbose;
  int leaving;                 /* R began a long jump, after Ctrl-C or an error */
  double next_probe;           /* seconds into the call */
  char line[KOT_MESSAGE_SIZE]; /* of the verbose log */
} core_call;

void call_begin(core_call *call, int verbose);

/* `value` if the call succeeded, or else a "kot_failure" for R to raise. If R was leaving, its jump
 * goes on from here. */
SEXP call_end(const core_call *call, SEXP value);

/* ---- Entry points, in the other files ---- */

/* The defaults, then each element of a flat named list. */
kot_code read_options(SEXP list, kot_estimator estimator, kot_options *options, kot_error *error);

SEXP r_estimate(SEXP estimator, SEXP x, SEXP y, SEXP options, SEXP verbose);
SEXP r_tune(SEXP x, SEXP y, SEXP options, SEXP verbose);
SEXP r_workflow(SEXP job);
SEXP r_energy_distance(SEXP x, SEXP y);
SEXP r_map(SEXP fit, SEXP newdata, SEXP given, SEXP inverse, SEXP t);
SEXP r_potential(SEXP fit, SEXP newdata, SEXP given, SEXP side_y);
SEXP r_slack(SEXP fit, SEXP x, SEXP y, SEXP given);
SEXP r_growth(SEXP fit, SEXP newdata);
SEXP r_explain(SEXP fit, SEXP x, SEXP by, SEXP groups);
SEXP r_pooled_scale(SEXP samples);
SEXP r_barycentre_start(SEXP samples, SEXP weights, SEXP estimator, SEXP options);
SEXP r_barycentre_round(SEXP images, SEXP weights, SEXP current, SEXP last_step);
SEXP r_gaussian_barycentre(SEXP samples, SEXP weights, SEXP start, SEXP estimator, SEXP options);
SEXP r_align(SEXP batches, SEXP reference, SEXP options);
SEXP r_correct(SEXP stored, SEXP newdata);
SEXP r_correction_warnings(SEXP stored, SEXP newdata, SEXP names);
SEXP r_assess_alignment(SEXP before, SEXP after, SEXP batch, SEXP population);

#endif
