#include "solvers/interior/implicit.h"

#include "solvers/problem/problem.h"
#include "support/triangular.h"

/* A strip of B this wide is still in the cache when it is read the second time. */
enum { IMPLICIT_STRIP = 16 };

/* out = weight B diag(linear) B' in, for one vector, which takes as long as B takes to read. */
static void apply_in_strips(const kot_implicit *m, const double *in, double *out) {
  size_t dense = m->b.cols - m->b.rows;
  kot_set(kot_view(out, m->b.rows, 1), 0);
  for (size_t first = 0; first < m->b.cols; first += IMPLICIT_STRIP) {
    size_t top = first - kot_min(first, dense);
    double inner[IMPLICIT_STRIP];
    kot_mat strip =
        kot_block(m->b, top, first, m->b.rows - top, kot_min(IMPLICIT_STRIP, m->b.cols - first));
    kot_gemv(m->weight, strip, KOT_TRANSPOSED, in + top, 0, inner);
    for (size_t k = 0; k < strip.cols; k++)
      inner[k] *= m->linear[first + k];
    kot_gemv(1, strip, KOT_PLAIN, inner, 1, out + top);
  }
}

void kot_implicit_apply(kot_ctx *ctx, const kot_implicit *m, kot_mat in, kot_mat scratch,
                        kot_mat out) {
  if (in.cols == 1) {
    apply_in_strips(m, in.data, out.data);
  } else {
    kot_mat inner = kot_block(scratch, 0, 0, m->b.cols, in.cols);
    kot_tiled_product(ctx, kot_stair(m->b, KOT_TRANSPOSED), kot_dense(in, KOT_PLAIN), KOT_WHOLE,
                      inner);
    kot_scale_rows(inner, m->linear, inner);
    kot_tiled_update(ctx, m->weight, kot_stair(m->b, KOT_PLAIN), kot_dense(inner, KOT_PLAIN),
                     KOT_WHOLE, 0, out);
  }
  kot_add(m->shift, in, out);
  kot_mat coordinates = kot_block(scratch, 0, 0, m->left.cols, in.cols);
  kot_tiled_gemm(ctx, 1, m->right, KOT_TRANSPOSED, in, KOT_PLAIN, 0, coordinates);
  kot_tiled_gemm(ctx, 1, m->left, KOT_PLAIN, coordinates, KOT_PLAIN, 1, out);
}

void kot_implicit_form(kot_ctx *ctx, const kot_implicit *m, kot_mat wide, kot_mat out) {
  kot_phi_adjoint_lower(ctx, m->b, m->linear, 0, wide, out);
  kot_tiled_update(ctx, 1, kot_dense(m->left, KOT_PLAIN), kot_dense(m->right, KOT_TRANSPOSED),
                   KOT_LOWER, m->weight, out);
  kot_add_diagonal(out, m->shift);
}

void kot_implicit_copy(kot_ctx *ctx, const kot_implicit *from, kot_implicit *to) {
  kot_tiled_combine(ctx, KOT_LOWER, 1, from->b, 0, to->b);
  to->shift = from->shift;
  to->weight = from->weight;
  kot_copy_vector(from->b.cols, from->linear, to->linear);
  kot_tiled_copy(ctx, from->left, to->left);
  kot_tiled_copy(ctx, from->right, to->right);
}
