#include "estimators/batches/refining.h"

#include "support/blas.h"

#include <math.h>

/* A line must fit the shared cells about as well as the batch's own populations would fit new ones.
 * With less likelihood, they need their own shifts, or it has squeezed a private one onto the known
 * cells. */
static const double LEAST_LIKELIHOOD = -0.1;
/* To be preferred, a line must add this much likelihood, beyond what fitting gains by chance. */
static const double CLEAR_GAIN = 0.03;
/* Its pairs may score this much less than the placing's, as those were chosen for their score. But
 * unless the placing is itself a clear move, they must beat staying. */
static const double CLOSE_SCORE = 1;
/* Unequal factors change which cells are neighbours, so they cost the likelihood that they would
 * gain by matching spreads alone. A column far out of step may be squeezing a private subtype into
 * its type: it costs twice that when its log factor is this far from the mean. */
static const double OUT_OF_STEP = 0.3;
/* Other pairings lay the batch's largest population on one of so many known ones. */
enum { OTHER_PAIRINGS = 12 };

typedef struct {
  kot_line_problem problem;
  kot_placing first;
  kot_batch_line line;
  double chance; /* what fitting one number gains by chance */
  double needed; /* the likelihood that the next line must pass */
} refining;

/* The first placing's slopes, with the batch's largest population on known population `l`, or with
 * its own centre if `l` is SIZE_MAX. */
static void start_line(refining *job, size_t l) {
  const kot_placing *first = &job->first;
  for (size_t c = 0; c < first->own.cols; c++) {
    double centre =
        l == SIZE_MAX ? first->centre[c] : AT(first->known, l, c) - AT(first->own, 0, c);
    job->line.offset[c] = centre * first->unit[c];
    job->line.slope[c] = first->slope[c];
  }
}

/* The line that matches each column's mean and spread. */
static void match_moments(refining *job) {
  start_line(job, SIZE_MAX);
  for (size_t c = 0; c < job->first.own.cols; c++)
    if (!job->problem.ignored[c]) {
      job->line.offset[c] = 0;
      job->line.slope[c] = 1;
    }
}

static double log_factor(const refining *job, size_t c) {
  return log(job->line.slope[c] / job->problem.populations.same.slope[c]);
}

static double distortion(const refining *job) {
  size_t d = job->first.own.cols;
  double columns = 0;
  double mean = 0;
  for (size_t c = 0; c < d; c++)
    if (!job->problem.ignored[c]) {
      columns++;
      mean += (log_factor(job, c) - mean) / columns;
    }
  double price = 0;
  for (size_t c = 0; c < d; c++) {
    double gap = job->problem.ignored[c] ? 0 : log_factor(job, c) - mean;
    price += gap * gap * (1 + kot_square(gap / OUT_OF_STEP));
  }
  return price;
}

/* Fits the line, and takes it if it is likely enough and its pairs score enough. */
static kot_code offer_line(kot_ctx *ctx, refining *job, kot_line_freedom freedom,
                           kot_placing *best) {
  const kot_placing *first = &job->first;
  double d = (double)first->own.cols;
  kot_likelihood fitted;
  TRY(kot_fit_line(ctx, job->problem, freedom, job->line, &fitted));
  double likelihood =
      fitted.all - distortion(job) - job->chance * (freedom == KOT_FIT_SLOPES ? d : 1);
  double overfit = d * (double)first->own.rows / job->problem.cells->size;
  if (!(likelihood > job->needed && fitted.shared - distortion(job) + overfit > LEAST_LIKELIHOOD))
    return KOT_OK;
  kot_placing placing;
  TRY(kot_place_on_line(ctx, job->problem.populations, job->line, &placing));
  double staying = first->staying - CLOSE_SCORE * fmin(first->move / KOT_TOUCHING, 1);
  if (placing.score > fmax(staying, first->score - CLOSE_SCORE)) {
    *best = placing;
    job->needed = likelihood + CLEAR_GAIN;
  }
  return KOT_OK;
}

/* One factor for all columns comes first, since few cells fix it much better. */
static kot_code offer_lines(kot_ctx *ctx, refining *job, kot_placing *best) {
  TRY(offer_line(ctx, job, KOT_FIT_FACTOR, best));
  return offer_line(ctx, job, KOT_FIT_SLOPES, best);
}

static kot_code offer_other_pairings(kot_ctx *ctx, refining *job, kot_placing *best) {
  match_moments(job);
  TRY(offer_line(ctx, job, KOT_FIT_SLOPES, best));
  for (size_t l = 0; l < kot_min(job->first.known.rows, OTHER_PAIRINGS); l++) {
    kot_arena mark = ctx->scratch;
    kot_placing start;
    start_line(job, l);
    TRY(kot_place_on_line(ctx, job->problem.populations, job->line, &start));
    double distance = 0;
    for (size_t c = 0; c < start.own.cols; c++)
      distance += kot_square(start.centre[c] - job->first.centre[c]);
    kot_release(ctx, mark);
    if (distance > KOT_TOUCHING && start.score > job->first.score - CLOSE_SCORE)
      TRY(offer_lines(ctx, job, best));
  }
  return KOT_OK;
}

kot_code kot_refine_placing(kot_ctx *ctx, kot_line_problem problem, kot_placing *placing) {
  size_t d = placing->own.cols;
  double known = kot_sum(problem.pieces.means.rows, problem.pieces.sizes);
  refining job = {.problem = problem,
                  .first = *placing,
                  .line = {kot_new_vector(ctx, d), kot_new_vector(ctx, d)},
                  .chance = (1 / fmin(problem.cells->size, KOT_LINE_ROWS) + 1 / known) / 2};
  TRY(ctx->code);
  kot_likelihood first;
  start_line(&job, SIZE_MAX);
  TRY(kot_fit_line(ctx, problem, KOT_FIT_OFFSETS, job.line, &first));
  job.needed = first.all - distortion(&job) + CLEAR_GAIN;
  TRY(offer_lines(ctx, &job, placing));
  return offer_other_pairings(ctx, &job, placing);
}
