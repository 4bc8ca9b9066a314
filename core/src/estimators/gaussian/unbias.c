#include "estimators/gaussian/unbias.h"

#include "estimators/cost/parts.h"
#include "estimators/validation/deal.h"
#include "samples/whitening/gaussian.h"

#include <math.h>

/* Both covariances' traces, less twice what the Gaussian map matches of them, over 2. */
static kot_code gaussian_shape(kot_ctx *ctx, const kot_cloud clouds[2], double *shape) {
  kot_arena mark = ctx->scratch;
  kot_moments moments;
  kot_whitening whitening;
  TRY(kot_measure_moments(ctx, clouds, &moments));
  double traces = kot_trace(moments.covariance[0]) + kot_trace(moments.covariance[1]);
  TRY(kot_gaussian_whitening(ctx, &moments, &whitening));
  *shape = fmax(traces / 2 - (double)clouds->points.cols * kot_square(whitening.scale), 0);
  kot_release(ctx, mark);
  return KOT_OK;
}

/* The mean shape between halves of the samples; NaN if they cannot be halved. */
static kot_code halved_shape(kot_ctx *ctx, const kot_data *data, double *shape) {
  double fewer = kot_smaller_size(data->clouds);
  int halvings = kot_halvings(data->units[0] ? 1 : fewer);
  *shape = 0;
  for (int seed = 1; seed <= halvings && !isnan(*shape); seed++) {
    kot_arena mark = ctx->scratch;
    kot_cloud halves[2][2];
    bool halved = false;
    TRY(kot_halve(ctx, data, seed, halves, &halved));
    for (size_t h = 0; h < 2; h++) {
      double one = NAN;
      if (halved)
        TRY(gaussian_shape(ctx, (kot_cloud[]){halves[0][h], halves[1][h]}, &one));
      *shape += one / (2 * halvings);
    }
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

kot_code kot_debias_gaussian(kot_ctx *ctx, const kot_data *data, const kot_whitening *whitening,
                             kot_result *result) {
  if (data->rows[KOT_SIDE_X] == KOT_ROWS_HISTOGRAM)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  double *shapes[2];
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat points = data->clouds[side].points;
    kot_mat standard;
    shapes[side] = kot_new_vector(ctx, points.rows);
    TRY(kot_standardise(ctx, whitening, side, points, &standard));
    kot_affine_potential(whitening, side, points, standard, shapes[side]);
    kot_add_shift_potential(whitening, side, points, -1, shapes[side]);
  }
  kot_cost_parts parts;
  double halved = 0;
  double whole = 0;
  TRY(kot_measure_parts(ctx, data, data, shapes, &parts));
  TRY(halved_shape(ctx, data, &halved));
  TRY(gaussian_shape(ctx, data->clouds, &whole));
  kot_release(ctx, mark);
  /* The bias falls as one over the rows, so halving them doubles it (Quenouille, 1949). That holds
   * while a half has several rows a column, and says nothing once it has none to spare. A shrunk
   * map fits only a share of the noise. */
  double fitted = 1 - kot_square(result->settings.shrinkage);
  double bias = isnan(halved) ? 0 : fitted * fmax(halved - whole, 0);
  double fewer = kot_smaller_size(data->clouds);
  double crowding = 2 * (double)(data->clouds->points.cols + 1) / fewer;
  bool blind = isnan(halved) || crowding > 1;
  parts.error[KOT_COST_ROOM_BELOW] = blind ? INFINITY : 0;
  parts.error[KOT_COST_ROOM_ABOVE] = fmin(crowding, 1) * bias / 2;
  return kot_report_cost(ctx, result->cost - parts.location_bias - bias, parts.error, result);
}
