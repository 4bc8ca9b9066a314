#include "estimators/convex/sharpening/misfit.h"

#include "estimators/convex/constants.h"
#include "kernels/convex/evaluate.h"
#include "samples/order.h"
#include "samples/resample.h"
#include "support/blas.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

/* Columns that are formed at a time. */
enum { MISFIT_COLUMNS = 32 };
/* Ways to halve y: of four quarters, each pair with the other two. */
enum { HALVINGS = 3 };

static kot_code held_out_images(kot_ctx *ctx, const kot_stack *stack, kot_cloud *images) {
  *images = stack->folds.held[KOT_SIDE_X];
  images->points = kot_new_matrix(ctx, images->points.rows, images->points.cols);
  for (size_t f = 0; f < stack->folds.count; f++) {
    kot_arena mark = ctx->scratch;
    kot_mat x = stack->parts.held[f].points[KOT_SIDE_X];
    kot_mat standard = kot_new_matrix(ctx, x.rows, x.cols);
    kot_convex sum;
    TRY(kot_fold_stack(ctx, &stack->parts, f, stack->weights, &sum));
    TRY(kot_convex_at(ctx, &sum, KOT_SINGLE, x, NULL, &standard));
    TRY(kot_unstandardise(ctx, &stack->parts.rows[f].frame, KOT_SIDE_Y, standard,
                          kot_block(images->points, stack->folds.list[f].first[KOT_SIDE_X], 0,
                                    x.rows, x.cols)));
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

/* Between two sorted lists, under weights that sum to 1 on each. */
static double squared_line_distance(kot_placed *const lists[2], const double *const weights[2],
                                    const size_t sizes[2]) {
  double total = 0;
  double left[2] = {0, 0};
  size_t next[2] = {0, 0};
  for (;;) {
    size_t side = left[0] > 0;
    if (next[side] == sizes[side])
      return total;
    left[side] = weights[side][lists[side][next[side]++].index];
    double mass = fmin(left[0], left[1]);
    if (mass > 0)
      total += mass * kot_square(lists[0][next[0] - 1].position - lists[1][next[1] - 1].position);
    left[0] -= mass;
    left[1] -= mass;
  }
}

/* Adds the distances from the images to y, and on average between two halves of y. */
static kot_code add_column_distances(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat halves,
                                     double distances[2]) {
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
    distances[0] += squared_line_distance(
        lists, (const double *[]){clouds[0].weights, clouds[1].weights}, sizes);
    for (size_t h = 0; h < HALVINGS; h++)
      distances[1] += squared_line_distance((kot_placed *[]){lists[1], lists[1]},
                                            (const double *[]){kot_column(halves, 2 * h), kot_column(halves, 2 * h + 1)},
                                            (size_t[]){sizes[1], sizes[1]}) / HALVINGS;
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
                               double distances[2]) {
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

kot_code kot_column_misfit(kot_ctx *ctx, const kot_stack *stack, kot_mat axes, double *misfit) {
  kot_arena mark = ctx->scratch;
  kot_cloud clouds[2] = {[KOT_SIDE_Y] = stack->folds.held[KOT_SIDE_Y]};
  TRY(held_out_images(ctx, stack, &clouds[KOT_SIDE_X]));
  double distances[2] = {0, 0};
  TRY(measure_misfit(ctx, clouds, axes, distances));
  /* Two halves differ as the sum of one over their sizes does. */
  double chance = distances[1] * (1 + kot_effective_size(clouds[1]) / kot_effective_size(clouds[0])) / 4;
  double variance = kot_total_variance(clouds[KOT_SIDE_Y]);
  double tolerated = chance + KNOB("MISFIT", TOLERATED_MISFIT) * variance;
  if (KNOB("TRACE", 0)) fprintf(stderr, "misfit %.4f chance %.4f\n", distances[0] / variance, chance / variance);
  *misfit = tolerated > 0 ? distances[0] / tolerated : 0;
  kot_release(ctx, mark);
  return KOT_OK;
}
