#include "estimators/cost/parts.h"

#include "estimators/cost/noise.h"

#include <math.h>

void kot_add_shift_potential(const kot_whitening *whitening, kot_side side, kot_mat points,
                             double factor, double *values) {
  for (size_t c = 0; c < points.cols; c++) {
    double centre = whitening->centre[side][c];
    double shift = centre - whitening->centre[kot_other_side(side)][c];
    for (size_t i = 0; i < points.rows; i++)
      values[i] += factor * shift * (shift / 4 + (AT(points, i, c) - centre));
  }
}

/* With V the covariance of the means' difference, half its square has the bias tr V / 2, and
 * between equal laws the variance tr V^2 / 2. The covariances then add the error tr V / 4. */
static kot_code measure_null(kot_ctx *ctx, const kot_data *data, const kot_data *leading,
                             kot_cost_parts *parts) {
  size_t others = data->clouds->points.cols - leading->clouds->points.cols;
  kot_noise inner;
  TRY(kot_difference_noise(ctx, leading,
                           (kot_mat[]){leading->clouds[0].points, leading->clouds[1].points}, true,
                           &inner));
  kot_noise whole = inner;
  double norm = kot_square(inner.norm);
  if (others > 0) { /* which are taken to vary alike */
    TRY(kot_difference_noise(ctx, data, (kot_mat[]){data->clouds[0].points, data->clouds[1].points},
                             false, &whole));
    norm =
        hypot(norm, (kot_square(whole.spread) - kot_square(inner.spread)) / sqrt((double)others));
  }
  parts->location_bias = kot_square(whole.spread) / 2;
  parts->shape_null_se = kot_square(inner.spread) / 4;
  parts->error[KOT_COST_NULL_SE] = hypot(norm / sqrt(2), parts->shape_null_se);
  parts->error[KOT_COST_FREEDOM] = fmax(whole.members - 1, 1);
  return KOT_OK;
}

kot_code kot_measure_parts(kot_ctx *ctx, const kot_data *data, const kot_data *leading,
                           double *const shapes[2], kot_cost_parts *parts) {
  kot_arena mark = ctx->scratch;
  kot_mat means = kot_new_matrix(ctx, data->clouds->points.cols, 2);
  *parts = (kot_cost_parts){.location = 0};
  TRY(measure_null(ctx, data, leading, parts));
  TRY(kot_value_se(ctx, data, shapes, &parts->shape_se));
  const kot_whitening shift = {.centre = {kot_column(means, 0), kot_column(means, 1)}};
  for (size_t side = 0; side < 2; side++)
    kot_cloud_mean(data->clouds[side], kot_column(means, side));
  for (size_t c = 0; c < means.rows; c++)
    parts->location += kot_square(AT(means, c, 0) - AT(means, c, 1)) / 2;
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_cloud cloud = data->clouds[side];
    parts->shape += kot_dot(cloud.points.rows, cloud.weights, shapes[side]);
    kot_add_shift_potential(&shift, side, cloud.points, 1, shapes[side]);
  }
  /* A cost is a squared distance, whose variance is in proportion to it (del Barrio and Loubes,
   * 2019, have the variance). A total under its own error says nothing of that proportion. */
  double se = 0;
  TRY(kot_value_se(ctx, data, shapes, &se));
  if (se > 0)
    parts->error[KOT_COST_VARIANCE_RATE] = se * (se / fmax(parts->location + parts->shape, se / 2));
  kot_release(ctx, mark);
  return KOT_OK;
}
