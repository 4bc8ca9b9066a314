#include "estimators/convex/sharpening/sparsity.h"

#include "estimators/convex/constants.h"
#include "samples/ties.h"
#include "support/blas.h"

#include <math.h>

/* Of a column's range: what the way through a basis can do to equal values. */
static const double BASIS_ROUNDING = 1e-7;
/* Evenly spaced, which is enough to know a share. */
enum { SPARSITY_COLUMNS = 256 };

kot_code kot_sparsity(kot_ctx *ctx, kot_cloud cloud, kot_mat basis, double *sparsity) {
  kot_arena mark = ctx->scratch;
  size_t columns = basis.cols > 0 ? basis.rows : cloud.points.cols;
  size_t count = kot_min(columns, SPARSITY_COLUMNS);
  kot_cloud line = cloud;
  kot_mat lifted = kot_new_matrix(ctx, cloud.points.rows, 1);
  TRY(ctx->code);
  double share = 0;
  for (size_t k = 0; k < count; k++) {
    size_t c = k * columns / count;
    double tiedness = 0;
    line.points = basis.cols > 0 ? lifted : kot_block(cloud.points, 0, c, lifted.rows, 1);
    if (basis.cols > 0)
      kot_gemm(1, cloud.points, KOT_PLAIN, kot_block(basis, c, 0, 1, basis.cols), KOT_TRANSPOSED, 0,
               lifted);
    TRY(kot_tiedness(ctx, line, 0, BASIS_ROUNDING, &tiedness));
    TRY(kot_poll(ctx));
    share += tiedness / (double)count;
  }
  *sparsity = fmin(share / SPARSE_COLUMN_SHARE, 1);
  kot_release(ctx, mark);
  return KOT_OK;
}
