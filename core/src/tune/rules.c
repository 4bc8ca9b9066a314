#include "tune/rules.h"

#include "standardise/frame.h"

#include <math.h>

kot_code kot_rules(kot_ctx *ctx, const kot_cloud clouds[2], kot_options *s) {
  double d = (double)clouds[0].points.cols;
  double n = fmin(kot_effective_size(clouds[0]), kot_effective_size(clouds[1]));
  double variance = 1;
  if (s->precondition == KOT_PRECONDITION_NONE) {
    kot_frame frame;
    TRY(kot_plain_frame(ctx, clouds[0], clouds[1], &frame));
    kot_mat centre = kot_borrow((kot_matrix){frame.centre[0], 1, clouds[0].points.cols});
    variance = 0;
    for (size_t side = 0; side < 2; side++)
      for (size_t i = 0; i < clouds[side].points.rows; i++)
        variance += clouds[side].weights[i] * kot_row_distance2(clouds[side].points, i, centre, 0);
    variance = variance > 0 ? variance / (2 * d) : 1;
  }
  if (s->kernel == KOT_KERNEL_AUTO)
    s->kernel = KOT_KERNEL_GAUSSIAN;
  if (s->n_fill == KOT_AUTO)
    s->n_fill = (int)fmin(200, round(20 + 4 * n));
  if (s->shrinkage == KOT_AUTO)
    s->shrinkage = d / (d + n);
  if (s->bandwidth == KOT_AUTO)
    s->bandwidth = 0.7 * sqrt(d * variance);
  if (s->lambda1 == KOT_AUTO)
    s->lambda1 = 1e-3;
  if (s->lambda2 == KOT_AUTO)
    s->lambda2 = 1 / sqrt(n) / variance;
  return KOT_OK;
}

kot_code kot_pooled_rules(kot_ctx *ctx, kot_cloud pool, kot_options *settings) {
  if (settings->n_fill == KOT_AUTO)
    settings->n_fill = 100;
  return kot_rules(ctx, (kot_cloud[]){pool, pool}, settings);
}
