#include "estimators/convex/parts/components.h"

#include "estimators/convex/constants.h"
#include "samples/axes.h"
#include "samples/whitening/gaussian.h"
#include "support/random.h"
#include "support/triangular.h"

#include <math.h>

/* Of subspace iteration. What it leaves unsettled are components of nearly equal variance. */
enum { POWER_ROUNDS = 3 };

/* The rows of both clouds less their own mean, by the root of their weight among all. */
static kot_code pooled_deviations(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat means,
                                  kot_mat *pool) {
  *pool = kot_new_matrix(ctx, clouds[0].points.rows + clouds[1].points.rows, means.rows);
  TRY(ctx->code);
  for (size_t side = 0, first = 0; side < 2; first += clouds[side++].points.rows) {
    kot_cloud cloud = clouds[side];
    size_t *order = NULL; /* so that the components do not depend on the order of the rows */
    double size = kot_effective_size(cloud);
    kot_cloud_mean(cloud, kot_column(means, side));
    TRY(kot_sorted_rows(ctx, cloud.points, &order));
    for (size_t c = 0; c < means.rows; c++)
      for (size_t i = 0; i < cloud.points.rows; i++)
        AT(*pool, first + i, c) = sqrt(size * cloud.weights[order[i]]) *
                                  (AT(cloud.points, order[i], c) - AT(means, c, side));
  }
  return KOT_OK;
}

static kot_code leading_subspace(kot_ctx *ctx, kot_mat pool, kot_mat axes) {
  kot_mat scores = kot_new_matrix(ctx, pool.rows, axes.cols);
  kot_mat image = kot_new_matrix(ctx, axes.rows, axes.cols);
  kot_mat turn = kot_new_matrix(ctx, axes.cols, axes.cols);
  double *values = kot_new_vector(ctx, axes.cols);
  TRY(ctx->code);
  kot_rng rng = kot_rng_stream(1, KOT_STREAM_PURSUIT);
  for (size_t k = 0; k < axes.rows * axes.cols; k++)
    axes.data[k] = kot_normal(&rng);
  for (int round = 0; round < POWER_ROUNDS; round++) {
    kot_tiled_gemm(ctx, 1, pool, KOT_PLAIN, axes, KOT_PLAIN, 0, scores);
    kot_tiled_gemm(ctx, 1, pool, KOT_TRANSPOSED, scores, KOT_PLAIN, 0, image);
    TRY(kot_poll(ctx));
    TRY(kot_svd(ctx, image, axes, values, turn));
  }
  return KOT_OK;
}

/* Turns the axes within their span, to lie as near as they can to the columns that it holds most
 * of. So a change in one column stays one coordinate's, as it is with fewer columns. */
static kot_code turn_to_columns(kot_ctx *ctx, kot_mat *axes) {
  size_t k = axes->cols;
  kot_mat lengths = kot_new_matrix(ctx, axes->rows, 1);
  kot_mat square = kot_new_matrix(ctx, k, k);
  kot_mat left = kot_new_matrix(ctx, k, k);
  kot_mat right = kot_new_matrix(ctx, k, k);
  kot_mat turned = kot_new_matrix(ctx, axes->rows, k);
  double *values = kot_new_vector(ctx, k);
  TRY(ctx->code);
  for (size_t c = 0; c < k; c++)
    for (size_t i = 0; i < axes->rows; i++)
      lengths.data[i] -= kot_square(AT(*axes, i, c));
  size_t *order = NULL;
  TRY(kot_sorted_rows(ctx, lengths, &order));
  kot_gather_rows(*axes, order, square);
  TRY(kot_svd(ctx, square, left, values, right));
  kot_gemm(1, left, KOT_PLAIN, right, KOT_PLAIN, 0, square);
  kot_gemm(1, *axes, KOT_PLAIN, square, KOT_TRANSPOSED, 0, turned);
  *axes = turned;
  return KOT_OK;
}

static kot_code in_components(kot_ctx *ctx, const kot_components *leading, size_t side,
                              kot_mat points, kot_mat *coordinates) {
  return kot_coordinates(ctx, (kot_axes){kot_column(leading->means, side), leading->axes}, points,
                         coordinates);
}

kot_code kot_leading_components(kot_ctx *ctx, const kot_data *data, kot_components *leading) {
  size_t d = data->clouds->points.cols;
  *leading = (kot_components){.data = *data};
  if (d <= MOST_COMPONENTS)
    return KOT_OK;
  leading->means = kot_new_matrix(ctx, d, 2);
  leading->axes = kot_new_matrix(ctx, d, MOST_COMPONENTS);
  kot_arena mark = ctx->scratch;
  kot_mat pool;
  TRY(pooled_deviations(ctx, data->clouds, leading->means, &pool));
  TRY(leading_subspace(ctx, pool, leading->axes));
  kot_release(ctx, mark);
  TRY(turn_to_columns(ctx, &leading->axes));
  double rests[2];
  double whole = 0;
  for (size_t side = 0; side < 2; side++) {
    kot_cloud *cloud = &leading->data.clouds[side];
    double variance = kot_total_variance(*cloud);
    TRY(in_components(ctx, leading, side, cloud->points, &cloud->points));
    rests[side] = fmax(variance - kot_total_variance(*cloud), 0);
    whole += variance;
  }
  double rounding = 1e-13 * whole;
  leading->rest_slope = whole > 0 ? sqrt((rests[1] + rounding) / (rests[0] + rounding)) : 1;
  leading->unmatched = sqrt(rests[0]) * sqrt(rests[1]);
  leading->cost = kot_square(sqrt(rests[0]) - sqrt(rests[1])) / 2;
  for (size_t c = 0; c < d; c++)
    leading->cost += kot_square(AT(leading->means, c, 0) - AT(leading->means, c, 1)) / 2;
  leading->data.basis = leading->axes;
  if (data->basis.cols > 0) {
    leading->data.basis = kot_new_matrix(ctx, data->basis.rows, MOST_COMPONENTS);
    TRY(ctx->code);
    kot_tiled_gemm(ctx, 1, data->basis, KOT_PLAIN, leading->axes, KOT_PLAIN, 0,
                   leading->data.basis);
  }
  return ctx->code;
}

kot_code kot_fill_in_components(kot_ctx *ctx, const kot_components *leading,
                                kot_options *settings) {
  kot_matrix *sides[2] = {&settings->fill_x, &settings->fill_y};
  for (size_t side = 0; leading->axes.cols > 0 && sides[0]->rows > 0 && side < 2; side++) {
    kot_mat coordinates;
    TRY(in_components(ctx, leading, side, kot_borrow(*sides[side]), &coordinates));
    *sides[side] = kot_packed(ctx, coordinates);
  }
  return ctx->code;
}

void kot_add_rest_potential(const kot_components *leading, const kot_data *data, kot_side side,
                            double *values) {
  kot_mat points = data->clouds[side].points;
  kot_mat inner = leading->data.clouds[side].points;
  double factor = (1 - (side == KOT_SIDE_X ? leading->rest_slope : 1 / leading->rest_slope)) / 2;
  for (size_t c = 0; leading->axes.cols > 0 && c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      values[i] += factor * (kot_square(AT(points, i, c) - AT(leading->means, c, side)) -
                             (c < inner.cols ? kot_square(AT(inner, i, c)) : 0));
}

void kot_keep_components(const kot_components *leading, kot_model *model) {
  model->components = (kot_matrix){leading->axes.data, leading->axes.rows, leading->axes.cols};
  model->means = (kot_matrix){leading->means.data, leading->means.rows, leading->means.cols};
  model->rest_slope = leading->rest_slope;
}
