/* A task is one split. A half's value differs from the whole's by about the whole's own error, and
 * for a mean has exactly its variance. The halves are smoothed more, so their mean drift stands for
 * the bias, and is added to the margin. */
#include "api/workflows/refits.h"

#include "api/estimate.h"
#include "api/pairs.h"
#include "api/workflows/adjust.h"
#include "api/workflows/observed.h"
#include "api/workflows/request.h"
#include "api/workflows/steps.h"
#include "estimators/model/fit.h"
#include "samples/covariates.h"
#include "samples/labels.h"
#include "samples/order.h"
#include "samples/resample.h"
#include "support/quantiles.h"

#include <math.h>

enum { USUAL_SPLITS = 20 };

/* A member is what goes whole to one half: a unit, a row's copies, or a row. */
typedef struct {
  const kot_fit *fit;
  kot_map_reading reading;
  kot_request request;
  kot_sample samples[2];
  size_t *member_of[2], members;
  int *sides;   /* of each member: a bit for each sample in which it has weight */
  size_t fewer; /* members, in the sample that has fewer */
  bool dealt;   /* counted observations are dealt instead */
} refit_job;

static size_t split_start(const void *shared, size_t task) {
  const refit_job *job = shared;
  return task * 2 * job->reading.rows * job->reading.cols;
}

/* Without units, each sample has members of its own. */
static kot_code name_refit_members(kot_ctx *ctx, refit_job *job) {
  kot_vector units = job->request.units;
  if (units.length > 0) {
    TRY(kot_number_rows(ctx, kot_view((double *)units.data, units.length, 1), job->member_of,
                        &job->members));
    job->member_of[KOT_SIDE_Y] = job->member_of[KOT_SIDE_X] + job->samples->points.rows;
    return KOT_OK;
  }
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_sample keys = job->samples[side];
    size_t count = keys.points.rows;
    bool copies = kot_rows_of(job->fit, side) == KOT_ROWS_COPIES;
    job->member_of[side] = kot_new_indices(ctx, count);
    TRY(ctx->code);
    if (copies) {
      TRY(kot_join_covariates(ctx, side ? job->fit->given.y : job->fit->given.x, &keys));
      TRY(kot_number_rows(ctx, kot_borrow(keys.points), &job->member_of[side], &count));
    }
    for (size_t i = 0; i < keys.points.rows; i++)
      job->member_of[side][i] = job->members + (copies ? job->member_of[side][i] : i);
    job->members += count;
  }
  return KOT_OK;
}

static kot_code find_members(kot_ctx *ctx, refit_job *job) {
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_given_sample(ctx, job->fit, side, &job->samples[side]));
  TRY(name_refit_members(ctx, job));
  job->dealt = job->request.units.length == 0 && job->fit->sampling.x_rows == KOT_ROWS_COUNTS;
  job->sides = kot_alloc(ctx, job->members, sizeof *job->sides);
  job->fewer = SIZE_MAX;
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++) {
    kot_vector weights = job->samples[side].weights;
    double count = 0;
    for (size_t i = 0; i < weights.length; i++) {
      int *sides = &job->sides[job->member_of[side][i]];
      count += job->dealt ? weights.data[i] : weights.data[i] > 0 && !(*sides >> side & 1);
      *sides |= (weights.data[i] > 0) << side;
    }
    if (count < 2)
      return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` has one %s, but splitting it needs at least 2",
                      job->request.names[side], job->request.units.length > 0 ? "`unit`" : "row");
    job->fewer = (size_t)fmin(fmin(count, KOT_MAX_SAMPLES), (double)job->fewer);
  }
  return KOT_OK;
}

/* Writes the first half's weights. Members line up as x's own, the shared ones and y's own, each at
 * random, and go to the halves in turn. */
static kot_code draw_half(kot_ctx *ctx, const refit_job *job, kot_rng *rng, double *weights[2]) {
  static const double PLACES[] = {-1, 0, 2, 1};
  kot_placed *line = kot_alloc(ctx, job->members, sizeof *line);
  bool *first = kot_alloc(ctx, job->members, sizeof *first);
  TRY(ctx->code);
  for (size_t m = 0; m < job->members; m++)
    line[m] = (kot_placed){PLACES[job->sides[m]] + kot_uniform(rng), m};
  TRY(kot_sort_placed(ctx, line, job->members));
  for (size_t k = 0; k < job->members; k += 2)
    first[line[k].index] = true;
  for (size_t side = 0; side < 2; side++) {
    kot_vector all = job->samples[side].weights;
    for (size_t i = 0; i < all.length; i++)
      weights[side][i] = first[job->member_of[side][i]] ? all.data[i] : 0;
    if (job->dealt)
      kot_draw_counts(rng, all.length, all.data, floor(kot_sum(all.length, all.data) / 2),
                      weights[side]);
  }
  return KOT_OK;
}

static kot_options refit_options(const refit_job *job) {
  const kot_fit *fit = job->fit;
  kot_options options = fit->settings;
  kot_lend_covariates(fit, &options);
  if (options.rows == KOT_READ_AUTO && !options.counts) /* a half must not be read anew */
    options.rows =
        fit->sampling.x_rows == KOT_ROWS_COPIES && fit->sampling.y_rows == KOT_ROWS_COPIES
            ? KOT_READ_COPIES
            : KOT_READ_DRAWS;
  if (job->request.units.length > 0 && job->fewer >= 4) {
    options.unit_x = (kot_vector){job->request.units.data, fit->x.points.rows};
    options.unit_y = (kot_vector){options.unit_x.data + fit->x.points.rows, fit->y.points.rows};
  }
  return options;
}

static kot_code read_half(kot_ctx *ctx, const refit_job *job, double *const weights[2],
                          kot_mat values) {
  kot_arena mark = ctx->scratch;
  kot_sample half[2] = {job->samples[0], job->samples[1]};
  kot_options options = refit_options(job);
  for (size_t side = 0; side < 2; side++)
    half[side].weights.data = weights[side];
  kot_fit *fit = kot_fit_new(ctx, job->fit->estimator);
  kot_code code = fit ? kot_fill_fit(ctx, half[0], half[1], &options, fit) : ctx->code;
  if (code == KOT_OK)
    code = job->reading.read(ctx, job->reading.question, fit, values);
  kot_fit_free(fit);
  kot_release(ctx, mark);
  return kot_reword_failure(ctx, code, "in a half of the rows: ", job->request.names);
}

static kot_code run_refits(kot_ctx *ctx, const void *shared, size_t task, double *outcomes,
                           kot_doubts *doubts) {
  const refit_job *job = shared;
  kot_rng rng = kot_rng_stream(job->request.seed, (unsigned)task);
  kot_mat values = kot_view(outcomes, job->reading.rows, job->reading.cols);
  double *weights[2] = {kot_new_vector(ctx, job->samples[0].points.rows),
                        kot_new_vector(ctx, job->samples[1].points.rows)};
  (void)doubts;
  TRY(draw_half(ctx, job, &rng, weights));
  TRY(read_half(ctx, job, weights, values));
  for (size_t side = 0; side < 2; side++)
    for (size_t i = 0; i < job->samples[side].points.rows; i++)
      weights[side][i] = job->samples[side].weights.data[i] - weights[side][i];
  values.data += values.rows * values.cols;
  return read_half(ctx, job, weights, values);
}

static kot_code finish_refits(kot_ctx *ctx, const void *shared, const double *outcomes,
                              kot_answers *answers) {
  static const char *const NAMES[] = {"estimate", "lower", "upper"};
  const refit_job *job = shared;
  kot_map_reading reading = job->reading;
  size_t size = reading.rows * reading.cols;
  size_t halves = 2 * (size_t)job->request.repeats;
  kot_mat found[3];
  for (size_t k = 0; k < 3; k++)
    found[k] = kot_answer_array(ctx, answers, NAMES[k], reading.rows, reading.cols);
  TRY(ctx->code);
  TRY(reading.read(ctx, reading.question, job->fit, found[0]));
  double freedom = 1 / (1.0 / job->request.repeats + 1 / (double)(job->fewer - 1));
  double quantile = kot_student_quantile((1 + job->request.level) / 2, freedom);
  for (size_t e = 0; e < size; e++) {
    double spread = 0;
    double drift = 0;
    for (size_t h = 0; h < halves; h++) {
      spread = hypot(spread, outcomes[h * size + e] - found[0].data[e]);
      drift += (outcomes[h * size + e] - found[0].data[e]) / (double)halves;
    }
    double margin = quantile * spread / sqrt((double)halves) + fabs(drift);
    found[1].data[e] = found[0].data[e] - margin;
    found[2].data[e] = found[0].data[e] + margin;
  }
  for (size_t k = 0; reading.finish && k < 3; k++)
    reading.finish(reading.question, job->fit, found[k]);
  return KOT_OK;
}

kot_code kot_refitted_limits(kot_ctx *ctx, const kot_fit *fit, kot_map_reading reading,
                             kot_request request, kot_answers *answers) {
  TRY(kot_refuse_blocks(ctx, &request));
  if (fit->sampling.x_rows == KOT_ROWS_HISTOGRAM)
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "histograms of unknown size give no interval; fit the numbers of observations "
                    "as weights, with `counts = TRUE`");
  TRY(kot_units_for(ctx, fit, request.units, &request.units));
  request.repeats = request.repeats == KOT_AUTO ? USUAL_SPLITS : request.repeats;
  refit_job job = {.fit = fit, .reading = reading, .request = request};
  TRY(find_members(ctx, &job));
  kot_workflow workflow = {&job,       (size_t)request.repeats, split_start,
                           run_refits, finish_refits,           true};
  return kot_take_step(ctx, &workflow, &request, answers);
}
