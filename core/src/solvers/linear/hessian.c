#include "solvers/linear/hessian.h"

#include "support/cholesky.h"
#include "support/triangular.h"

#include <float.h>
#include <math.h>

/* A matrix that needs a larger share of its diagonal than this is not a Newton matrix any more. */
static const double LARGEST_RIDGE_SHARE = 1e-4;

typedef struct {
  kot_mat a, b, to;
  double weight;
} entrywise_pass;

static void multiply_entries(const void *shared, size_t j) {
  const entrywise_pass pass = *(const entrywise_pass *)shared;
  for (size_t i = j; i < pass.to.rows; i++)
    AT(pass.to, i, j) = AT(pass.a, i, j) * AT(pass.b, i, j);
}

void kot_hadamard(kot_ctx *ctx, kot_mat a, kot_mat b, kot_mat to) {
  kot_run_columns(ctx, to, multiply_entries, &(entrywise_pass){a, b, to, 1});
}

void kot_kernel_squares(kot_ctx *ctx, kot_mat phi, kot_mat squares) {
  kot_tiled_product(ctx, kot_stair(phi, KOT_TRANSPOSED), kot_stair(phi, KOT_PLAIN), KOT_LOWER,
                    squares);
  kot_hadamard(ctx, squares, squares, squares);
}

static void add_weighted_entries(const void *shared, size_t j) {
  const entrywise_pass *pass = shared;
  size_t count = pass->to.rows - j;
  kot_multiply(count, pass->weight, &AT(pass->b, j, j), &AT(pass->to, j, j));
  kot_axpy(count, 1, &AT(pass->a, j, j), &AT(pass->to, j, j));
}

bool kot_factor_hessian(kot_ctx *ctx, const kot_problem *problem, kot_hessian hessian,
                        double *share, kot_mat factor) {
  while (*share <= LARGEST_RIDGE_SHARE && ctx->code == KOT_OK) {
    kot_run_columns(ctx, factor, add_weighted_entries,
                    &(entrywise_pass){problem->h, hessian.term, factor, hessian.weight});
    kot_add_diagonal(factor, hessian.ridge);
    kot_scale_diagonal(factor, 1 + *share);
    if (kot_tiled_cholesky(ctx, factor))
      return true;
    *share = fmax(4 * DBL_EPSILON, 4 * *share);
  }
  return false;
}
