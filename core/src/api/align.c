/* kot_align and kot_correct. */
#include "estimators/batches/align.h"

#include "estimators/batches/apply.h"
#include "estimators/batches/correction.h"
#include "samples/options.h"
#include "samples/reading.h"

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

static kot_code align_batch(kot_ctx *ctx, kot_sample batch, kot_sample reference,
                            const kot_options *given, kot_batch_correction **correction) {
  if (!correction)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`correction` is NULL");
  *correction = NULL;
  TRY(kot_check_named_pair(ctx, batch, "batch", reference, "reference", KOT_ERROR_INPUT));
  kot_options options;
  TRY(kot_take_options(ctx, given, KOT_ESTIMATOR_ENTROPIC, batch.points.cols, &options));
  kot_cloud clouds[2];
  TRY(take_batch(ctx, batch, "batch", options.counts, &clouds[0]));
  TRY(take_batch(ctx, reference, "reference", options.counts, &clouds[1]));
  kot_batch_correction draft;
  TRY(kot_learn_correction(ctx, clouds, &options, &draft));
  return kot_keep_correction(ctx, &draft, correction);
}

kot_code kot_align(kot_sample batch, kot_sample reference, const kot_options *options,
                   const kot_callback *callback, kot_batch_correction **correction,
                   kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, align_batch(&ctx, batch, reference, options, correction));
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
