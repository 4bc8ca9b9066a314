#include "kernels/convex/batch.h"

#include <math.h>
#include <string.h>

static double snapped(double value) {
  const double grain = 0x1p-13;
  return grain * rint(value / grain);
}

void kot_snap(kot_mat m) {
  for (size_t c = 0; c < m.cols; c++)
    for (size_t i = 0; i < m.rows; i++)
      AT(m, i, c) = snapped(AT(m, i, c));
}

kot_code kot_pack_batch(kot_ctx *ctx, kot_cloud cloud, double factor, kot_batch *batch) {
  size_t n = cloud.points.rows;
  size_t ld = kot_round_up(n, KOT_WIDEST_BLOCK);
  float *weights = kot_alloc(ctx, ld * (cloud.points.cols + 1), sizeof(float));
  TRY(ctx->code);
  *batch = (kot_batch){weights + ld, weights, n, ld};
  for (size_t i = 0; i < n; i++)
    weights[i] = (float)(factor * cloud.weights[i]);
  for (size_t c = 0; c < cloud.points.cols; c++)
    for (size_t i = 0; i < ld; i++)
      batch->points[c * ld + i] = (float)snapped(AT(cloud.points, kot_min(i, n - 1), c));
  return KOT_OK;
}

kot_code kot_new_moments(kot_ctx *ctx, const kot_convex *f, kot_convex_moments *moments) {
  size_t stride = kot_round_up(f->d + 2, KOT_WIDEST_LANES);
  *moments =
      (kot_convex_moments){kot_alloc(ctx, kot_padded_units(f) * stride, sizeof(float)), stride,
                           kot_alloc(ctx, f->count * KOT_WIDEST_LANES, sizeof(float)), 0};
  return ctx->code;
}

static void add_floats(size_t count, const float *restrict from, float *restrict to) {
  for (size_t first = 0; first < count; first += KOT_WIDEST_LANES)
    for (size_t k = 0; k < KOT_WIDEST_LANES; k++)
      to[first + k] += from[first + k];
}

void kot_add_moments(const kot_convex *f, const kot_convex_moments *from, kot_convex_moments *to) {
  add_floats(f->units.cols * to->stride, from->units, to->units);
  add_floats(f->count * KOT_WIDEST_LANES, from->shapes, to->shapes);
  to->square += from->square;
}

void kot_clear_moments(const kot_convex *f, kot_convex_moments *moments) {
  memset(moments->units, 0, kot_padded_units(f) * moments->stride * sizeof(float));
  memset(moments->shapes, 0, f->count * KOT_WIDEST_LANES * sizeof(float));
  moments->square = 0;
}
