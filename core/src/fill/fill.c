#include "fill/fill.h"

#include "baseline/simplex.h"
#include "fill/sobol.h"
#include "support/random.h"

#include <limits.h>
#include <math.h>

kot_code kot_sobol_fill(kot_ctx *ctx, const kot_cloud clouds[2], size_t count, kot_mat fill[2]) {
  size_t d = clouds[0].points.cols;
  kot_mat pairs = kot_new_matrix(ctx, count, 2 * d);
  TRY(ctx->code);
  kot_sobol_points(pairs);
  for (size_t side = 0; side < 2; side++) {
    fill[side] = kot_block(pairs, 0, side * d, count, d);
    for (size_t c = 0; c < d; c++) {
      kot_interval range = kot_column_range(clouds[side].points, c);
      for (size_t k = 0; k < count; k++)
        AT(fill[side], k, c) = range.low + (range.high - range.low) * AT(fill[side], k, c);
    }
  }
  return KOT_OK;
}

kot_code kot_coupling_fill(kot_ctx *ctx, const kot_cloud clouds[2], size_t count, int seed,
                           kot_mat fill[2]) {
  size_t d = clouds[0].points.cols;
  kot_rng rng = kot_rng_stream(seed, 1);
  fill[0] = kot_new_matrix(ctx, count, d);
  fill[1] = kot_new_matrix(ctx, count, d);
  TRY(ctx->code);
  for (size_t k = 0; k < count; k++) {
    kot_mat points = clouds[k % 2].points;
    size_t i = kot_below(&rng, points.rows);
    for (size_t c = 0; c < d; c++) {
      AT(fill[k % 2], k, c) = AT(points, i, c);
      AT(fill[1 - k % 2], k, c) = AT(points, i, c) + (k % 8 < 2 ? 0 : 0.4 * kot_normal(&rng));
    }
  }
  return KOT_OK;
}
