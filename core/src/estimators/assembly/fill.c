#include "estimators/assembly/fill.h"

#include "samples/resample.h"
#include "samples/sobol.h"
#include "samples/whitening/whitening.h"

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

/* The rows whose real point is from `side`. */
static kot_mat half_of_fill(kot_mat points, kot_side side) {
  size_t half = points.rows / 2;
  return side == KOT_SIDE_X ? kot_block(points, 0, 0, half, points.cols)
                            : kot_block(points, half, 0, points.rows - half, points.cols);
}

kot_code kot_coupling_fill(kot_ctx *ctx, const kot_graph *graph, size_t count, double blur,
                           int seed, kot_mat fill[2]) {
  size_t d = graph->preimages.cols;
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_FILL);
  fill[0] = kot_new_matrix(ctx, count, d);
  fill[1] = kot_new_matrix(ctx, count, d);
  size_t *rows = kot_new_indices(ctx, count);
  TRY(ctx->code);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat real = half_of_fill(fill[side], side);
    kot_mat partner = half_of_fill(fill[kot_other_side(side)], side);
    size_t pairs = real.rows;
    kot_systematic_rows(graph->clouds[side], pairs, &rng, rows);
    kot_gather_rows(graph->clouds[side].points, rows, real);
    if (side == KOT_SIDE_X) {
      TRY(kot_function_at(ctx, graph->u, real, NULL, &partner));
      kot_scale(partner, -1);
      kot_add(1, real, partner);
    } else {
      kot_gather_rows(graph->preimages, rows, partner);
    }
    for (size_t k = 0; k < pairs; k++) {
      for (size_t c = 0; c < d; c++)
        AT(partner, k, c) += blur * kot_normal(&rng);
    }
  }
  return KOT_OK;
}
