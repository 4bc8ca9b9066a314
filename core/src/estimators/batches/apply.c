#include "estimators/batches/apply.h"

#include "estimators/batches/curves.h"
#include "kernels/tile.h"
#include "support/parallel.h"

#include <math.h>

typedef struct {
  kot_mat knots, values, centres, shifts, bounds;
  kot_mat inverse_spreads;
  double *log_heights; /* of each population's density at its centre, times its share */
  kot_tile_loops loops;
  kot_mat points, images;
  kot_mat scratch; /* one column a worker */
} correction_job;

/* Each population's chance of holding this row of the images, up to a factor. */
static void weigh_populations(const correction_job *job, size_t row, double *restrict chances) {
  size_t count = job->centres.rows;
  kot_copy_vector(count, job->log_heights, chances);
  for (size_t c = 0; c < job->centres.cols; c++) {
    double position = AT(job->images, row, c);
    const double *centres = kot_column(job->centres, c);
    const double *inverse_spreads = kot_column(job->inverse_spreads, c);
    for (size_t k = 0; k < count; k++)
      chances[k] -= kot_square((position - centres[k]) * inverse_spreads[k]) / 2;
  }
  for (size_t k = 0; k < count; k++) /* a square may have overflowed */
    chances[k] = chances[k] > -KOT_MAX_MAGNITUDE ? chances[k] : -KOT_MAX_MAGNITUDE;
  kot_exp_from_top(job->loops, count, chances);
}

static void correct_rows(void *shared, size_t begin, size_t end, size_t worker) {
  const correction_job *job = shared;
  size_t count = job->centres.rows;
  double *chances = kot_column(job->scratch, worker);
  for (size_t i = begin; i < end; i++) {
    for (size_t c = 0; c < job->points.cols; c++)
      AT(job->images, i, c) = kot_curve_at(job->knots, job->values, c, AT(job->points, i, c));
    weigh_populations(job, i, chances);
    double total = kot_sum(count, chances);
    for (size_t c = 0; c < job->points.cols; c++) {
      double image =
          AT(job->images, i, c) + kot_dot(count, chances, kot_column(job->shifts, c)) / total;
      AT(job->images, i, c) = fmin(fmax(image, AT(job->bounds, c, 0)), AT(job->bounds, c, 1));
    }
  }
}

kot_code kot_correct_cells(kot_ctx *ctx, const kot_batch_correction *correction, kot_mat points,
                           kot_mat images) {
  kot_mat spreads = kot_borrow(correction->spreads);
  correction_job job = {.knots = kot_borrow(correction->knots),
                        .values = kot_borrow(correction->values),
                        .centres = kot_borrow(correction->centres),
                        .shifts = kot_borrow(correction->shifts),
                        .bounds = kot_borrow(correction->bounds),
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
  return kot_parallel_for(ctx, points.rows, (double)(spreads.rows * (6 * spreads.cols + 20)),
                          correct_rows, &job);
}
