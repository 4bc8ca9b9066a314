#include "samples/whitening/temper.h"

#include "support/decompose.h"
#include "support/triangular.h"

#include <float.h>
#include <math.h>

kot_code kot_principal_slopes(kot_ctx *ctx, const kot_whitening *whitening,
                              const kot_moments *moments, kot_slopes *slopes) {
  size_t d = moments->covariance->rows;
  *slopes = (kot_slopes){*whitening,
                         kot_new_matrix(ctx, d, d),
                         kot_new_vector(ctx, d),
                         {kot_new_vector(ctx, d), kot_new_vector(ctx, d)},
                         0};
  kot_arena mark = ctx->scratch;
  kot_mat product = kot_new_matrix(ctx, d, d);
  TRY(ctx->code);
  kot_copy(whitening->transform[KOT_SIDE_X], slopes->axes);
  TRY(kot_tiled_eigen(ctx, slopes->axes, slopes->slopes));
  for (size_t c = 0; c < d; c++)
    slopes->slopes[c] = kot_square(fmax(slopes->slopes[c], DBL_EPSILON));
  double spreads[2];
  for (size_t side = 0; side < 2; side++) {
    kot_tiled_gemm(ctx, 1, moments->covariance[side], KOT_PLAIN, slopes->axes, KOT_PLAIN, 0,
                   product);
    kot_column_dots(slopes->axes, product, slopes->variances[side]);
    spreads[side] = sqrt(kot_trace(moments->covariance[side]));
  }
  slopes->common = spreads[0] > 0 ? spreads[1] / spreads[0] : 0;
  kot_release(ctx, mark);
  return ctx->code;
}

double kot_tempered_slope(const kot_slopes *slopes, double tempering, size_t axis) {
  if (slopes->common == 0)
    return slopes->slopes[axis];
  double a = slopes->slopes[axis] / slopes->common;
  return slopes->common * hypot(a, tempering) / hypot(1, tempering * a);
}

kot_code kot_tempered_whitening(kot_ctx *ctx, const kot_slopes *slopes, double tempering,
                                kot_whitening *whitening) {
  *whitening = slopes->whitening;
  if (tempering == 0 || slopes->common == 0)
    return KOT_OK;
  size_t d = slopes->axes.rows;
  whitening->transform[0] = kot_new_matrix(ctx, d, d);
  whitening->transform[1] = kot_new_matrix(ctx, d, d);
  kot_arena mark = ctx->scratch;
  double *roots = kot_new_vector(ctx, d);
  kot_mat product = kot_new_matrix(ctx, d, d);
  TRY(ctx->code);
  for (size_t c = 0; c < d; c++)
    roots[c] = sqrt(kot_tempered_slope(slopes, tempering, c));
  whitening->scale = 1;
  for (size_t side = 0; side < 2; side++) {
    double variance = 0;
    kot_scale_columns(slopes->axes, roots, product);
    kot_tiled_gemm(ctx, 1, product, KOT_PLAIN, slopes->axes, KOT_TRANSPOSED, 0,
                   whitening->transform[side]);
    kot_mirror_lower(whitening->transform[side]);
    for (size_t c = 0; c < d; c++) {
      variance += kot_square(roots[c]) * fmax(slopes->variances[side][c], 0) / (double)d;
      roots[c] = 1 / roots[c];
    }
    whitening->scale *= sqrt(sqrt(variance));
  }
  kot_release(ctx, mark);
  return ctx->code;
}
