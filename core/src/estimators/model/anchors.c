#include "estimators/model/anchors.h"

#include "samples/whitening/whitening.h"
#include "solvers/sinkhorn/transform.h"

double kot_entropic_share(const kot_fit *fit, kot_side side) {
  if (fit->estimator != KOT_ESTIMATOR_KERNEL)
    return 0;
  return side == KOT_SIDE_X ? fit->diagnostics.entropic_share
                            : fit->diagnostics.inverse_entropic_share;
}

kot_code kot_mix_entropic_images(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                                 kot_mat images) {
  double share = kot_entropic_share(fit, side);
  if (share == 0)
    return KOT_OK;
  size_t d = points.cols;
  kot_mat means = kot_borrow(fit->model.anchor_means);
  kot_mat anchors = kot_borrow(side == KOT_SIDE_X ? fit->model.anchors_y : fit->model.anchors_x);
  kot_cloud rows = {kot_block(anchors, 0, 0, anchors.rows, d),
                    kot_column(anchors, d + KOT_ANCHOR_WEIGHT), 0};
  kot_mat entropic = kot_new_matrix(ctx, points.rows, d);
  TRY(ctx->code);
  TRY(kot_soft_dual(ctx, rows, kot_column(anchors, d + KOT_ANCHOR_DUAL), fit->model.anchor_epsilon,
                    points, kot_column(means, side), NULL, &entropic));
  for (size_t c = 0; c < d; c++)
    for (size_t i = 0; i < points.rows; i++)
      AT(images, i, c) = (1 - share) * AT(images, i, c) +
                         share * (AT(entropic, i, c) + AT(means, c, kot_other_side(side)));
  return KOT_OK;
}
