#include "estimators/batches/apply.h"

#include "estimators/batches/correction.h"
#include "estimators/batches/moves.h"
#include "kernels/tile.h"
#include "support/parallel.h"

#include <math.h>

typedef struct {
  const kot_batch_correction *correction;
  bool paired; /* of the format that pairs populations; the older has no range, pins or blanks */
  kot_mat knots, values, centres, shifts, bounds, range, pins;
  kot_mat inverse_spreads;
  double *log_heights; /* of each population's density at its centre, times its share */
  kot_tile_loops loops;
  kot_mat points, images;
  kot_mat scratch; /* one column a worker */
} correction_job;

/* Straight between the knots, and beyond the outer ones. */
static double curve_at(const correction_job *job, size_t c, double position) {
  const double *knots = kot_column(job->knots, c);
  const double *values = kot_column(job->values, c);
  size_t piece = 0;
  for (size_t k = 1; k + 1 < job->knots.rows; k++)
    piece += position >= knots[k];
  if (job->paired && values[piece] == knots[piece] && values[piece + 1] == knots[piece + 1])
    return position; /* to the last digit */
  double along = (position - knots[piece]) / (knots[piece + 1] - knots[piece]);
  return values[piece] + along * (values[piece + 1] - values[piece]);
}

/* Each population's chance of holding this row, up to a factor. A cell outside the range is judged
 * at its edge, or the widest population would take it. The older format judges it after the curves.
 */
static void weigh_populations(const correction_job *job, size_t row, double *restrict chances) {
  size_t count = job->centres.rows;
  kot_copy_vector(count, job->log_heights, chances);
  for (size_t c = 0; c < job->centres.cols; c++) {
    double position = job->paired ? kot_clamped(AT(job->points, row, c), kot_ends(job->range, c))
                                  : AT(job->images, row, c);
    const double *centres = kot_column(job->centres, c);
    const double *inverse_spreads = kot_column(job->inverse_spreads, c);
    for (size_t k = 0; k < count; k++)
      chances[k] -= kot_square((position - centres[k]) * inverse_spreads[k]) / 2;
  }
  double softness = job->paired ? job->correction->softness : 1;
  for (size_t k = 0; k < count; k++) /* a square may have overflowed */
    chances[k] = chances[k] > -KOT_MAX_MAGNITUDE ? chances[k] / softness : -KOT_MAX_MAGNITUDE;
  kot_exp_from_top(job->loops, count, chances);
}

static bool is_left_alone(const correction_job *job, size_t c) {
  return job->paired && job->correction->blank.data[c] != 0;
}

/* Entries that the correction left alone, such as zeros, take no part in restoring a total. Their
 * own values would do that, so the others always can. */
static bool can_give(const correction_job *job, size_t i, size_t c) {
  return AT(job->images, i, c) != AT(job->points, i, c);
}

/* Gives the row its own total back. The entries take equal parts of the excess, or as much of one
 * as their bounds allow, so each round either ends it or brings an entry to a bound. */
static void restore_total(const correction_job *job, size_t i) {
  size_t d = job->points.cols;
  for (size_t round = 0, takers = 0; round <= d; round++) {
    double excess = 0;
    for (size_t c = 0; c < d; c++)
      excess += AT(job->images, i, c) - AT(job->points, i, c);
    size_t before = takers;
    takers = 0;
    for (size_t c = 0; c < d; c++)
      takers += can_give(job, i, c) && AT(job->images, i, c) != AT(job->bounds, c, excess < 0);
    if (takers == 0 || takers == before)
      return;
    for (size_t c = 0; c < d; c++)
      if (can_give(job, i, c))
        AT(job->images, i, c) =
            kot_clamped(AT(job->images, i, c) - excess / (double)takers, kot_ends(job->bounds, c));
  }
}

static void correct_rows(void *shared, size_t begin, size_t end, size_t worker) {
  const correction_job *job = shared;
  size_t count = job->centres.rows;
  double *chances = kot_column(job->scratch, worker);
  for (size_t i = begin; i < end; i++) {
    for (size_t c = 0; c < job->points.cols; c++)
      AT(job->images, i, c) = curve_at(job, c, AT(job->points, i, c));
    weigh_populations(job, i, chances);
    double total = kot_sum(count, chances);
    for (size_t c = 0; c < job->points.cols; c++) {
      double value = AT(job->points, i, c);
      double image =
          AT(job->images, i, c) + kot_dot(count, chances, kot_column(job->shifts, c)) / total;
      kot_interval pins =
          job->paired ? kot_ends(job->pins, c) : (kot_interval){-INFINITY, INFINITY};
      AT(job->images, i, c) = kot_kept_in_bounds(value, is_left_alone(job, c) ? value : image,
                                                 kot_ends(job->bounds, c), pins);
    }
    if (job->paired && job->correction->total.length > 0)
      restore_total(job, i);
  }
}

kot_code kot_correct_cells(kot_ctx *ctx, const kot_batch_correction *correction, kot_mat points,
                           kot_mat images) {
  kot_mat spreads = kot_borrow(correction->spreads);
  correction_job job = {.correction = correction,
                        .paired = kot_pairs_populations(correction),
                        .knots = kot_borrow(correction->knots),
                        .values = kot_borrow(correction->values),
                        .centres = kot_borrow(correction->centres),
                        .shifts = kot_borrow(correction->shifts),
                        .bounds = kot_borrow(correction->bounds),
                        .range = kot_borrow(correction->range),
                        .pins = kot_borrow(correction->pins),
                        .inverse_spreads = kot_new_matrix(ctx, spreads.rows, spreads.cols),
                        .log_heights = kot_new_vector(ctx, spreads.rows),
                        .loops = kot_tile_loops_for(ctx->simd),
                        .points = points,
                        .images = images,
                        .scratch = kot_new_matrix(ctx, spreads.rows, ctx->threads)};
  TRY(ctx->code);
  for (size_t k = 0; k < spreads.rows; k++) {
    job.log_heights[k] = log(correction->shares.data[k]);
    for (size_t c = 0; c < spreads.cols; c++) {
      AT(job.inverse_spreads, k, c) = 1 / AT(spreads, k, c);
      job.log_heights[k] -= log(AT(spreads, k, c));
    }
  }
  double flops =
      (double)(spreads.rows * (6 * spreads.cols + 20) + 2 * job.knots.rows * spreads.cols);
  return kot_parallel_for(ctx, points.rows, flops, correct_rows, &job);
}
