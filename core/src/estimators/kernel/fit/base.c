#include "estimators/kernel/fit/base.h"

#include "estimators/kernel/constants.h"
#include "support/blas.h"

#include <math.h>

static void blur_jumps(double observations, kot_convex *f) {
  double wider = sqrt(1 + BLURRED_OBSERVATIONS / observations);
  for (size_t t = 0, first = 0; t < f->count; first += f->terms[t++].size)
    if (f->terms[t].size > 1) {
      kot_scale(kot_block(f->units, 0, first, f->units.rows, f->terms[t].size), 1 / wider);
      f->terms[t].weight *= wider;
    }
}

/* With the fold's x'' = m' x' + origin, the same map has the potential
 * (fold's scale / scale)^2 f(x'') + x' (the fold's centre of y, standardised). */
static kot_code reframe_trained(kot_ctx *ctx, const kot_trial *trial, const double *weights,
                                const kot_frame *frame, kot_convex *moved) {
  size_t d = trial->held->cols;
  double ratio = trial->frame.scale / frame->scale;
  double scaled[KOT_PARTS] = {0};
  for (size_t a = KOT_PART_ATOMS; a < KOT_PARTS; a++)
    scaled[a] = kot_square(ratio) * weights[a];
  kot_convex sum;
  kot_mat origin;
  kot_mat centre;
  kot_mat m = kot_new_matrix(ctx, d, d);
  TRY(kot_sum_convex(ctx, trial->parts, scaled, KOT_PARTS, &sum));
  TRY(kot_standardise(ctx, &trial->frame, KOT_SIDE_X,
                      kot_borrow((kot_matrix){frame->centre[KOT_SIDE_X], 1, d}), &origin));
  TRY(kot_standardise(ctx, frame, KOT_SIDE_Y,
                      kot_borrow((kot_matrix){trial->frame.centre[KOT_SIDE_Y], 1, d}), &centre));
  kot_gemm(1 / ratio, frame->transform[KOT_SIDE_Y], KOT_PLAIN, trial->frame.transform[KOT_SIDE_X],
           KOT_PLAIN, 0, m);
  TRY(kot_compose_convex(ctx, &sum, m, origin.data, moved));
  kot_multiply(d, kot_sum(KOT_PARTS, scaled) / kot_square(ratio), centre.data,
               kot_add_piece(moved, KOT_SHAPE_SOFTMAX, 1, 1).data);
  return KOT_OK;
}

kot_code kot_blended_base(kot_ctx *ctx, const kot_blending *blending, const kot_summary *summary,
                          const kot_options *settings, const kot_frame *frame, kot_convex *base) {
  size_t count = KOT_PART_ATOMS + blending->count;
  kot_convex *parts = kot_alloc(ctx, count, sizeof *parts);
  double *weights = kot_new_vector(ctx, count);
  TRY(ctx->code);
  kot_copy_vector(KOT_PART_ATOMS, blending->weights, weights);
  TRY(kot_affine_part(ctx, summary->clouds[0].points.cols, &parts[KOT_PART_AFFINE]));
  if (weights[KOT_PART_SMOOTH] > 0)
    TRY(kot_smooth_part(ctx, summary, settings, &parts[KOT_PART_SMOOTH]));
  bool trained = kot_sum(KOT_PARTS - KOT_PART_ATOMS, blending->weights + KOT_PART_ATOMS) > 0;
  for (size_t f = 0; trained && f < blending->count; f++) {
    weights[KOT_PART_ATOMS + f] = 1 / (double)blending->count;
    TRY(reframe_trained(ctx, &blending->trials[f], blending->weights, frame,
                        &parts[KOT_PART_ATOMS + f]));
    blur_jumps(fmin(kot_effective_size(summary->clouds[0]), kot_effective_size(summary->clouds[1])),
               &parts[KOT_PART_ATOMS + f]);
  }
  kot_convex sum;
  TRY(kot_sum_convex(ctx, parts, weights, count, &sum));
  return kot_tidy_convex(ctx, &sum, (kot_mat){0}, base);
}
