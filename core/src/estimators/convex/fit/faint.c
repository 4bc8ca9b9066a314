#include "estimators/convex/fit/faint.h"

#include "estimators/convex/constants.h"
#include "kernels/convex/evaluate.h"
#include "samples/whitening/gaussian.h"
#include "support/triangular.h"

#include <math.h>

/* The pooled principal axes, and the share of each that is kept. */
static kot_code kept_shares(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat *axes,
                            double *shares) {
  size_t d = clouds->points.cols;
  kot_moments moments;
  TRY(kot_measure_moments(ctx, clouds, &moments));
  *axes = moments.covariance[KOT_SIDE_X];
  kot_add(1, moments.covariance[KOT_SIDE_Y], *axes);
  TRY(kot_eigen_once(ctx, *axes, shares));
  double faint = kot_square(FAINT_DIRECTION) * shares[d - 1];
  for (size_t c = 0; c < d; c++)
    shares[c] = shares[c] > 0 ? 1 / (1 + kot_square(faint / shares[c])) : 0;
  return KOT_OK;
}

kot_code kot_spare_faint_directions(kot_ctx *ctx, const kot_cloud clouds[2], kot_convex *f) {
  size_t d = f->d;
  kot_cloud x;
  kot_mat axes;
  kot_convex faded;
  TRY(kot_cloud_head(ctx, clouds[KOT_SIDE_X], PAIRWISE_ROWS, &x));
  double *shares = kot_new_vector(ctx, d);
  double *origin = kot_new_vector(ctx, d);
  kot_mat product = kot_new_matrix(ctx, d, d);
  kot_mat fade = kot_new_matrix(ctx, d, d);
  kot_mat images = kot_new_matrix(ctx, x.points.rows, d);
  const kot_mat along[2] = {kot_new_matrix(ctx, x.points.rows, d),
                            kot_new_matrix(ctx, x.points.rows, d)};
  TRY(kept_shares(ctx, clouds, &axes, shares));
  kot_scale_columns(axes, shares, product);
  kot_gemm(1, product, KOT_PLAIN, axes, KOT_TRANSPOSED, 0, fade);
  TRY(kot_compose_convex(ctx, f, fade, origin, &faded));
  /* Terms in the radius still stretch every direction, so the slope that is left is measured. */
  TRY(kot_convex_at(ctx, &faded, KOT_DOUBLE, x.points, NULL, &images));
  for (size_t k = 0; k < 2; k++)
    kot_tiled_gemm(ctx, 1, k ? images : x.points, KOT_PLAIN, axes, KOT_PLAIN, 0, along[k]);
  for (size_t c = 0; c < d; c++) {
    double sums[2] = {0, 0};
    for (size_t i = 0; i < x.points.rows; i++)
      for (size_t k = 0; k < 2; k++)
        sums[k] += x.weights[i] * AT(along[0], i, c) * AT(along[k], i, c);
    double lost = 1 - kot_square(shares[c]);
    double left = sums[0] > 1e-24 ? fmax(sums[1] / sums[0], 0) : 0;
    shares[c] = lost * fmax(1 - lost * left, KEPT_CURVATURE);
  }
  kot_scale_columns(axes, shares, product);
  kot_gemm(1, product, KOT_PLAIN, axes, KOT_TRANSPOSED, 0, fade);
  return kot_tidy_convex(ctx, &faded, fade, f);
}
