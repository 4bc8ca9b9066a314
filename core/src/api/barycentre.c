/* kot_barycentre, by the fixed-point iteration: each point moves to the weighted mean of its images
 * in the samples. */
#include "api/estimate.h"
#include "api/many.h"
#include "samples/options.h"
#include "samples/scale.h"
#include "samples/units.h"

#include <float.h>
#include <math.h>

/* While steps halve, this many leave nothing but rounding. */
enum { MOST_BARYCENTRE_ROUNDS = 50 };

typedef struct {
  const kot_sample *samples;
  size_t count;
  double *shares;    /* of the samples; they sum to 1 */
  kot_sample moving; /* the barycentre so far, which borrows `points` */
  kot_mat points, images, mean;
  double *weights; /* of the points; they sum to 1 */
  kot_vector scale;
} barycentre_job;

/* Each fit has its own clock and count of iterations, which the caller should not see. */
static int poll_outer_call(const kot_progress *progress, void *ctx) {
  (void)progress;
  return kot_poll(ctx) != KOT_OK;
}

static kot_code map_to_sample(kot_ctx *ctx, barycentre_job *job, kot_estimator estimator,
                              const kot_options *options, kot_sample target) {
  kot_callback callback = {poll_outer_call, ctx};
  kot_error error;
  kot_fit *fit = NULL;
  kot_code code = kot_estimate(estimator, job->moving, target, options, &callback, &fit, &error);
  if (code == KOT_OK)
    code =
        kot_map(fit, job->moving.points, KOT_FORWARD, 1, &callback, job->images.data, NULL, &error);
  kot_fit_free(fit);
  return code == KOT_OK ? KOT_OK : kot_fail(ctx, code, "%s", error.message);
}

/* The mean squared length of the step, over the variance of the points after it. */
static double relative_step(const barycentre_job *job) {
  double step = 0;
  double variance = 0;
  for (size_t c = 0; c < job->points.cols; c++) {
    double scale = kot_scale_in(job->scale, c);
    for (size_t i = 0; i < job->points.rows; i++)
      step += job->weights[i] * kot_square((AT(job->points, i, c) - AT(job->mean, i, c)) / scale);
    double mean = 0;
    double spread = 0;
    kot_column_moments((kot_cloud){job->mean, job->weights, 0}, c, &mean, &spread);
    variance += kot_square(spread / scale);
  }
  return variance > 0 ? step / variance : 0;
}

/* Moves the points to job->mean, and returns the step; or 0 if it should be the last. One that does
 * not halve is the estimator's noise, which more rounds would only pile up. */
static double step_to_mean(barycentre_job *job, double last, double tolerance) {
  double step = relative_step(job);
  kot_copy(job->mean, job->points);
  return step > tolerance && step <= last / 2 ? step : 0;
}

/* A step under the standard error of the points' mean is not worth another round. */
static double sampling_tolerance(const barycentre_job *job) {
  return 1 / (double)job->points.rows;
}

static kot_code iterate_to_barycentre(kot_ctx *ctx, barycentre_job *job, kot_estimator estimator,
                                      const kot_options *options, double tolerance) {
  double last = INFINITY;
  for (int round = 0; round < MOST_BARYCENTRE_ROUNDS && last > 0; round++) {
    kot_set(job->mean, 0);
    kot_options own = *options;
    for (size_t s = 0, passed = 0; s < job->count; passed += job->samples[s++].points.rows) {
      if (job->shares[s] == 0)
        continue;
      if (kot_has_units(options))
        own.unit_y = (kot_vector){options->unit_y.data + passed, job->samples[s].points.rows};
      TRY(map_to_sample(ctx, job, estimator, &own, job->samples[s]));
      kot_add(job->shares[s], job->images, job->mean);
    }
    last = step_to_mean(job, last, tolerance);
  }
  return KOT_OK;
}

static kot_code begin_barycentre(kot_ctx *ctx, barycentre_job *job, kot_vector weights,
                                 double *points) {
  job->shares = kot_new_vector(ctx, job->count);
  TRY(ctx->code);
  TRY(kot_check_sample_list(ctx, job->samples, job->count, &job->moving, "start"));
  if (!points)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`points` is NULL");
  TRY(kot_take_shares(ctx, weights, job->count, job->shares));
  kot_matrix start = job->moving.points;
  job->points = kot_view(points, start.rows, start.cols);
  job->images = kot_new_matrix(ctx, start.rows, start.cols);
  job->mean = kot_new_matrix(ctx, start.rows, start.cols);
  job->weights = kot_new_vector(ctx, start.rows);
  TRY(ctx->code);
  kot_normalised_weights(job->moving, job->weights);
  kot_copy(kot_borrow(start), job->points);
  job->moving.points.data = points;
  return KOT_OK;
}

static kot_code check_listed_units(kot_ctx *ctx, const barycentre_job *job, kot_vector units) {
  size_t rows = 0;
  for (size_t s = 0; s < job->count; s++)
    rows += job->samples[s].points.rows;
  if (units.data && units.length == rows)
    return KOT_OK;
  return kot_fail(ctx, KOT_ERROR_INPUT, "`unit.y` has %zu entries, but `samples` have %zu rows",
                  units.data ? units.length : 0, rows);
}

static kot_code find_barycentre(kot_ctx *ctx, barycentre_job *job, kot_vector weights,
                                kot_estimator estimator, const kot_options *given, double *points) {
  TRY(kot_check_estimator(ctx, estimator));
  TRY(begin_barycentre(ctx, job, weights, points));
  kot_options options;
  TRY(kot_take_options(ctx, given, estimator, job->points.cols, &options));
  if (kot_has_units(&options))
    TRY(check_listed_units(ctx, job, options.unit_y));
  TRY(kot_resolve_scale(ctx, job->samples, job->count, job->shares, &options));
  job->scale = options.scale;
  /* Linear maps are cheap, and leave the estimator only the shape to find. */
  TRY(iterate_to_barycentre(ctx, job, KOT_ESTIMATOR_GAUSSIAN, &options, DBL_EPSILON));
  if (estimator == KOT_ESTIMATOR_GAUSSIAN)
    return KOT_OK;
  return iterate_to_barycentre(ctx, job, estimator, &options, sampling_tolerance(job));
}

kot_code kot_barycentre(const kot_sample *samples, size_t count, kot_vector weights,
                        kot_sample start, kot_estimator estimator, const kot_options *options,
                        const kot_callback *callback, double *points, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  barycentre_job job = {.samples = samples, .count = count, .moving = start};
  return kot_close(&ctx, find_barycentre(&ctx, &job, weights, estimator, options, points));
}

static kot_code one_barycentre_round(kot_ctx *ctx, barycentre_job *job, const kot_matrix *images,
                                     kot_vector weights, double *step, double *points) {
  if (!images || !step)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` is NULL", !images ? "images" : "step");
  kot_sample *samples = kot_alloc(ctx, job->count, sizeof *samples);
  TRY(ctx->code);
  for (size_t s = 0; s < job->count; s++) {
    if (images[s].rows != job->moving.points.rows)
      return kot_fail(ctx, KOT_ERROR_INPUT, "`images{%zu}` has %zu rows, but `current` has %zu",
                      s + 1, images[s].rows, job->moving.points.rows);
    samples[s].points = images[s];
  }
  job->samples = samples;
  TRY(begin_barycentre(ctx, job, weights, points));
  for (size_t s = 0; s < job->count; s++)
    kot_add(job->shares[s], kot_borrow(images[s]), job->mean);
  *step = step_to_mean(job, *step, sampling_tolerance(job));
  return KOT_OK;
}

kot_code kot_barycentre_round(const kot_matrix *images, size_t count, kot_vector weights,
                              kot_sample current, double *step, double *points, kot_error *error) {
  kot_ctx ctx = kot_open(NULL, error);
  barycentre_job job = {.count = count, .moving = current};
  return kot_close(&ctx, one_barycentre_round(&ctx, &job, images, weights, step, points));
}
