/* Aligning batches, and correcting their cells. */
#include "estimators/batches/align.h"

#include "estimators/batches/apply.h"
#include "estimators/batches/correction.h"
#include "estimators/batches/mixing.h"
#include "samples/options.h"
#include "samples/units.h"

#include <math.h>
#include <stdio.h>

/* A sample without weights is borrowed, since a batch can hold millions of cells. */
static kot_code take_batch(kot_ctx *ctx, kot_sample sample, const char *name, bool counts,
                           kot_cloud *cloud) {
  if (sample.weights.data) {
    TRY(kot_cloud_from(ctx, sample, cloud));
    return counts ? kot_total_count(ctx, sample, name, &cloud->observations) : KOT_OK;
  }
  *cloud = (kot_cloud){kot_borrow(sample.points), kot_new_vector(ctx, sample.points.rows), 0};
  TRY(ctx->code);
  kot_normalised_weights(sample, cloud->weights);
  return KOT_OK;
}

/* Options that say what the data mean must not be passed over in silence. */
static kot_code refuse_unused(kot_ctx *ctx, const kot_options *options) {
  if (options->pooled_scale || options->scale.length > 0)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`scale` does not apply to an alignment, which standardises every column");
  if (kot_has_units(options))
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`unit` does not apply to an alignment, which pools the cells of each batch");
  if (options->rows == KOT_READ_HISTOGRAM || options->rows == KOT_READ_COPIES)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`rows` must be draws or counts in an alignment");
  return KOT_OK;
}

typedef char batch_name[KOT_NAME_SIZE];

/* `reference` is `count` if there is none. */
static kot_code align_named(kot_ctx *ctx, const kot_sample *batches, batch_name *names,
                            size_t count, size_t reference, const kot_options *given,
                            kot_batch_correction **corrections) {
  for (size_t b = 1; b < count; b++)
    TRY(kot_check_named_pair(ctx, batches[b - 1], names[b - 1], batches[b], names[b],
                             KOT_ERROR_INPUT));
  kot_options options;
  TRY(kot_take_options(ctx, given, KOT_ESTIMATOR_ENTROPIC, batches[0].points.cols, &options));
  TRY(refuse_unused(ctx, &options));
  kot_cloud *clouds = kot_alloc(ctx, count, sizeof *clouds);
  kot_batch_correction *drafts = kot_alloc(ctx, count, sizeof *drafts);
  TRY(ctx->code);
  for (size_t b = 0; b < count; b++)
    TRY(take_batch(ctx, batches[b], names[b], options.counts, &clouds[b]));
  TRY(kot_learn_corrections(ctx, clouds, count, reference, &options, drafts));
  kot_code code = KOT_OK;
  for (size_t b = 0; b < count && code == KOT_OK; b++)
    if (b != reference)
      code = kot_keep_correction(ctx, &drafts[b], &corrections[b]);
  for (size_t b = 0; b < count && code != KOT_OK; b++) {
    kot_batch_correction_free(corrections[b]);
    corrections[b] = NULL;
  }
  return code;
}

static kot_code align_many(kot_ctx *ctx, const kot_sample *batches, size_t count, int reference,
                           const kot_options *options, kot_batch_correction **corrections) {
  if (!corrections)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`corrections` is NULL");
  for (size_t b = 0; b < count; b++)
    corrections[b] = NULL;
  if (!batches || count < 2)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`batches` must hold at least 2 samples");
  if (reference != KOT_AUTO && (reference < 0 || (size_t)reference >= count))
    return kot_fail(ctx, KOT_ERROR_INPUT, "`reference` must be KOT_AUTO or from 0 to %zu, not %d",
                    count - 1, reference);
  batch_name *names = kot_alloc(ctx, count, sizeof *names);
  TRY(ctx->code);
  for (size_t b = 0; b < count; b++)
    (void)snprintf(names[b], sizeof *names, "batches[%zu]", b + 1);
  return align_named(ctx, batches, names, count, reference == KOT_AUTO ? count : (size_t)reference,
                     options, corrections);
}

kot_code kot_align_batches(const kot_sample *batches, size_t count, int reference,
                           const kot_options *options, const kot_callback *callback,
                           kot_batch_correction **corrections, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, align_many(&ctx, batches, count, reference, options, corrections));
}

static kot_code align_pair(kot_ctx *ctx, kot_sample batch, kot_sample reference,
                           const kot_options *options, kot_batch_correction **correction) {
  if (!correction)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`correction` is NULL");
  kot_sample batches[] = {batch, reference};
  batch_name names[] = {"batch", "reference"};
  kot_batch_correction *corrections[] = {NULL, NULL};
  kot_code code = align_named(ctx, batches, names, 2, 1, options, corrections);
  *correction = corrections[0];
  return code;
}

kot_code kot_align(kot_sample batch, kot_sample reference, const kot_options *options,
                   const kot_callback *callback, kot_batch_correction **correction,
                   kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, align_pair(&ctx, batch, reference, options, correction));
}

static kot_code correct_points(kot_ctx *ctx, const kot_batch_correction *correction,
                               kot_matrix newdata, double *corrected) {
  TRY(kot_check_correction(ctx, correction));
  TRY(kot_check_new_points(ctx, newdata, correction->knots.cols, "newdata", corrected));
  kot_options defaults = kot_default_options();
  kot_configure(ctx, &defaults.control);
  return kot_correct_cells(ctx, correction, kot_borrow(newdata),
                           kot_view(corrected, newdata.rows, newdata.cols));
}

kot_code kot_correct(const kot_batch_correction *correction, kot_matrix newdata,
                     const kot_callback *callback, double *corrected, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, correct_points(&ctx, correction, newdata, corrected));
}

static kot_code check_numbering(kot_ctx *ctx, kot_vector numbers, size_t rows, const char *name) {
  if (!numbers.data || numbers.length != rows)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` must have an entry for each of the %zu rows", name,
                    rows);
  for (size_t i = 0; i < rows; i++)
    if (!(numbers.data[i] >= 1 && numbers.data[i] == floor(numbers.data[i])))
      return kot_fail(ctx, KOT_ERROR_INPUT,
                      "`%s` must be a whole number from 1, but row %zu is not", name, i + 1);
  return KOT_OK;
}

static kot_code assess_cells(kot_ctx *ctx, kot_matrix before, kot_matrix after, kot_vector batch,
                             kot_vector population, double *scores, double *direction) {
  TRY(kot_check_sample(ctx, (kot_sample){.points = before}, "before", KOT_ERROR_INPUT));
  if (after.rows != before.rows || after.cols != before.cols)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`after` must have the shape of `before`");
  TRY(kot_check_sample(ctx, (kot_sample){.points = after}, "after", KOT_ERROR_INPUT));
  if (!scores || !direction)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` is NULL", scores ? "direction" : "scores");
  TRY(check_numbering(ctx, batch, before.rows, "batch"));
  if (population.data)
    TRY(check_numbering(ctx, population, before.rows, "population"));
  kot_options defaults = kot_default_options();
  kot_configure(ctx, &defaults.control);
  kot_mat table = kot_view(scores, before.rows, KOT_ASSESSED_COLUMNS);
  if (population.data)
    kot_copy_vector(before.rows, population.data, scores);
  else
    TRY(kot_label_populations(ctx, kot_borrow(after), defaults.seed, scores));
  TRY(kot_score_mixing(ctx, kot_borrow(before), kot_borrow(after), batch.data, table));
  return kot_find_widest_gap(ctx, kot_borrow(after), batch.data, scores, direction);
}

kot_code kot_assess_alignment(kot_matrix before, kot_matrix after, kot_vector batch,
                              kot_vector population, const kot_callback *callback, double *scores,
                              double *direction, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, assess_cells(&ctx, before, after, batch, population, scores, direction));
}
