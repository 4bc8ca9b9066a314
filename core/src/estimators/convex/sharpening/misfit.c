#include "estimators/convex/sharpening/misfit.h"

#include "estimators/convex/constants.h"
#include "kernels/convex/evaluate.h"
#include "samples/order.h"
#include "samples/resample.h"
#include "support/blas.h"

#include <float.h>
#include <math.h>

/* Columns that are formed at a time. */
enum { MISFIT_COLUMNS = 32 };
/* Ways to halve y: of four quarters, each pair with the other two. */
enum { HALVINGS = 3 };

static kot_code held_out_images(kot_ctx *ctx, const kot_stack *stack, kot_side side,
                                kot_cloud *images) {
  *images = stack->folds.held[side];
  images->points = kot_new_matrix(ctx, images->points.rows, images->points.cols);
  TRY(ctx->code);
  for (size_t f = 0, first = 0; f < stack->folds.count; f++) {
    kot_arena mark = ctx->scratch;
    const kot_held *held = &stack->parts.held[f];
    kot_mat standard = held->preimages;
    if (side == KOT_SIDE_X) {
      kot_convex sum;
      standard = kot_new_matrix(ctx, held->points->rows, held->points->cols);
      TRY(kot_fold_stack(ctx, &stack->parts, f, stack->weights, &sum));
      TRY(kot_convex_at(ctx, &sum, KOT_SINGLE, held->points[KOT_SIDE_X], NULL, &standard));
    }
    TRY(kot_unstandardise(ctx, &stack->parts.rows[f].whitening, kot_other_side(side), standard,
                          kot_block(images->points, first, 0, standard.rows, standard.cols)));
    first += standard.rows;
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

/* Sums over the columns. Each is weighed by one over its variance plus the typical one, so that a
 * few wide columns do not speak for all. */
typedef struct {
  double typical, variance;
  double miss;   /* from the images to the target */
  double chance; /* between two halves of the target */
} column_distances;

/* Between two sorted lists, under weights that sum to 1 on each, without the tails. */
static double squared_line_distance(kot_placed *const lists[2], const double *const weights[2],
                                    const size_t sizes[2]) {
  double total = 0;
  double below = 0;
  double left[2] = {0, 0};
  size_t next[2] = {0, 0};
  for (;;) {
    size_t side = left[0] > 0;
    if (next[side] == sizes[side])
      return total;
    left[side] = weights[side][lists[side][next[side]++].index];
    double mass = left[0] < left[1] ? left[0] : left[1];
    double from = below > TRIMMED_TAIL ? below : TRIMMED_TAIL;
    below += mass;
    double inner = (below < 1 - TRIMMED_TAIL ? below : 1 - TRIMMED_TAIL) - from;
    if (inner > 0)
      total += inner * kot_square(lists[0][next[0] - 1].position - lists[1][next[1] - 1].position);
    left[0] -= mass;
    left[1] -= mass;
  }
}

/* Adds the distances from the images to y, and on average between two halves of y. */
static kot_code add_column_distances(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat halves,
                                     column_distances *distances) {
  const size_t sizes[2] = {clouds[0].points.rows, clouds[1].points.rows};
  kot_placed *lists[2] = {kot_alloc(ctx, sizes[0], sizeof **lists),
                          kot_alloc(ctx, sizes[1], sizeof **lists)};
  TRY(ctx->code);
  for (size_t c = 0; c < clouds->points.cols; c++) {
    for (size_t side = 0; side < 2; side++) {
      for (size_t i = 0; i < sizes[side]; i++)
        lists[side][i] = (kot_placed){AT(clouds[side].points, i, c), i};
      TRY(kot_sort_placed(ctx, lists[side], sizes[side]));
    }
    double mean = 0;
    double spread = 0;
    kot_column_moments(clouds[1], c, &mean, &spread);
    double weight = 1 / (kot_square(spread) + distances->typical);
    distances->variance += weight * kot_square(spread);
    distances->miss +=
        weight * squared_line_distance(
                     lists, (const double *[]){clouds[0].weights, clouds[1].weights}, sizes);
    for (size_t h = 0; h < HALVINGS; h++)
      distances->chance += weight *
                           squared_line_distance((kot_placed *[]){lists[1], lists[1]},
                                                 (const double *[]){kot_column(halves, 2 * h),
                                                                    kot_column(halves, 2 * h + 1)},
                                                 (size_t[]){sizes[1], sizes[1]}) /
                           HALVINGS;
  }
  return kot_poll(ctx);
}

/* Two columns of weights for each way. */
static kot_code halve_rows(kot_ctx *ctx, kot_cloud y, kot_mat *halves) {
  size_t n = y.points.rows;
  kot_mat quarters;
  kot_rng rng = kot_rng_stream(1, KOT_STREAM_SHUFFLE);
  *halves = kot_new_matrix(ctx, n, 2 * (size_t)HALVINGS);
  TRY(kot_deal_observations(ctx, y, HALVINGS + 1, &rng, &quarters));
  for (size_t k = 0; k < halves->cols; k++) {
    double *half = kot_column(*halves, k);
    for (size_t q = 0; q < quarters.cols; q++)
      if ((q == 0 || q == 1 + k / 2) == k % 2)
        kot_axpy(n, 1, kot_column(quarters, q), half);
    kot_multiply(n, 1 / fmax(kot_sum(n, half), DBL_MIN), half, half);
  }
  return KOT_OK;
}

static kot_code measure_misfit(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat axes,
                               column_distances *distances) {
  kot_mat halves;
  TRY(halve_rows(ctx, clouds[KOT_SIDE_Y], &halves));
  if (axes.cols == 0)
    return add_column_distances(ctx, clouds, halves, distances);
  for (size_t first = 0; first < axes.rows; first += MISFIT_COLUMNS) {
    kot_arena mark = ctx->scratch;
    kot_mat some = kot_block(axes, first, 0, kot_min(MISFIT_COLUMNS, axes.rows - first), axes.cols);
    kot_cloud lifted[2] = {clouds[0], clouds[1]};
    for (size_t side = 0; side < 2; side++) {
      lifted[side].points = kot_new_matrix(ctx, clouds[side].points.rows, some.rows);
      TRY(ctx->code);
      kot_gemm(1, clouds[side].points, KOT_PLAIN, some, KOT_TRANSPOSED, 0, lifted[side].points);
    }
    TRY(add_column_distances(ctx, lifted, halves, distances));
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

typedef struct {
  const kot_stack *stack;
  kot_mat axes;
  const bool *wanted;
  double *misfits;
} misfit_job;

static kot_code side_misfit(kot_ctx *ctx, void *shared, size_t index) {
  const misfit_job *job = shared;
  const kot_stack *stack = job->stack;
  kot_mat axes = job->axes;
  kot_side side = (kot_side)index;
  job->misfits[side] = 0;
  if (!job->wanted[side])
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_cloud clouds[2] = {[1] = stack->folds.held[kot_other_side(side)]};
  TRY(held_out_images(ctx, stack, side, &clouds[0]));
  size_t columns = axes.cols > 0 ? axes.rows : clouds->points.cols;
  column_distances distances = {.typical = kot_total_variance(clouds[1]) / (double)columns};
  TRY(measure_misfit(ctx, clouds, axes, &distances));
  /* Samples differ by chance as the sum of one over their sizes. */
  double sizes = (1 + kot_effective_size(clouds[1]) / kot_effective_size(clouds[0])) / 4;
  double tolerated = 1.5 * sizes * distances.chance + TOLERATED_MISFIT * distances.variance;
  job->misfits[side] = tolerated > 0 ? distances.miss / tolerated : 0;
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_column_misfits(kot_ctx *ctx, const kot_stack *stack, kot_mat axes,
                            const bool wanted[2], double misfits[2]) {
  misfit_job job = {stack, axes, wanted, NULL};
  job.misfits = misfits;
  return kot_parallel_tasks(ctx, 2, side_misfit, &job);
}
