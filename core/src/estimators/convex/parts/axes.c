#include "estimators/convex/parts/axes.h"

#include "estimators/convex/training/budget.h"
#include "support/blas.h"

kot_code kot_trained_axes(kot_ctx *ctx, const kot_whitened *rows, double observations,
                          kot_mat *axes) {
  size_t d = rows->summary.clouds->points.cols;
  size_t kept = kot_axis_count(observations, d);
  *axes = (kot_mat){0};
  if (kept == d)
    return KOT_OK;
  kot_mat pooled = kot_new_matrix(ctx, d, d);
  kot_arena mark = ctx->scratch;
  kot_mat product = kot_new_matrix(ctx, d, d);
  double *variances = kot_new_vector(ctx, d);
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++) {
    kot_mat transform = rows->whitening.transform[side];
    kot_gemm(1, rows->summary.moments.covariance[side], KOT_PLAIN, transform, KOT_PLAIN, 0,
             product);
    kot_gemm(1, transform, KOT_TRANSPOSED, product, KOT_PLAIN, 1, pooled);
  }
  TRY(kot_eigen_once(ctx, pooled, variances));
  kot_release(ctx, mark);
  *axes = kot_block(pooled, 0, d - kept, d, kept);
  return KOT_OK;
}

kot_code kot_along_axes(kot_ctx *ctx, kot_mat axes, kot_mat *points) {
  if (axes.cols == 0)
    return KOT_OK;
  kot_mat coordinates = kot_new_matrix(ctx, points->rows, axes.cols);
  TRY(ctx->code);
  kot_gemm(1, *points, KOT_PLAIN, axes, KOT_PLAIN, 0, coordinates);
  *points = coordinates;
  return KOT_OK;
}

/* Gives `to` the terms of `from`, with their slopes times op(axes). */
static void turn_terms(kot_mat axes, kot_op op, const kot_convex *from, kot_convex *to) {
  size_t count = from->units.cols;
  for (size_t t = 0; t < from->count; t++)
    kot_add_piece(to, from->terms[t].shape, from->terms[t].size, from->terms[t].weight);
  kot_gemm(1, axes, op, kot_block(from->units, 0, 0, from->d, count), KOT_PLAIN, 0,
           kot_block(to->units, 0, 0, to->d, count));
  kot_copy(kot_block(from->units, from->d + 1, 0, 1, count),
           kot_block(to->units, to->d + 1, 0, 1, count));
}

kot_code kot_lift_convex(kot_ctx *ctx, kot_mat axes, const kot_convex *g, kot_convex *f) {
  if (axes.cols == 0) {
    kot_copy_convex(g, f);
    return KOT_OK;
  }
  kot_arena mark = ctx->scratch;
  size_t k = axes.cols;
  kot_convex flat; /* g less |p|^2 / 2 */
  kot_mat hessian = kot_new_matrix(ctx, k, k);
  double *values = kot_new_vector(ctx, k);
  TRY(kot_new_convex(ctx, k, g->units.cols, &flat));
  for (size_t t = 0, first = 0; t < g->count; first += g->terms[t++].size)
    if (g->terms[t].shape != KOT_SHAPE_SQUARE)
      kot_copy(kot_block(g->units, 0, first, k + 2, g->terms[t].size),
               kot_add_piece(&flat, g->terms[t].shape, g->terms[t].size, g->terms[t].weight));
  kot_add_quadratic_part(g, hessian);
  TRY(kot_eigen_once(ctx, hessian, values));
  for (size_t c = 0; c < k; c++)
    kot_copy_vector(k, kot_column(hessian, c),
                    kot_add_piece(&flat, KOT_SHAPE_SQUARE, 1, values[c] - 1).data);
  f->curvature = 1;
  turn_terms(axes, KOT_PLAIN, &flat, f);
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_potentials_along(kot_ctx *ctx, kot_mat axes, const kot_held *held, const kot_convex *f,
                              int steps, const kot_mat potentials[2]) {
  if (axes.cols == 0)
    return kot_held_potentials(ctx, held, f, steps, potentials);
  kot_arena mark = ctx->scratch;
  kot_held inner = *held;
  kot_convex g;
  TRY(kot_new_convex(ctx, axes.cols, f->units.cols, &g));
  g.curvature = f->curvature;
  turn_terms(axes, KOT_TRANSPOSED, f, &g);
  TRY(kot_along_axes(ctx, axes, &inner.preimages));
  for (size_t side = 0; side < 2; side++)
    TRY(kot_along_axes(ctx, axes, &inner.points[side]));
  TRY(kot_held_potentials(ctx, &inner, &g, steps, potentials));
  /* Across the axes both f and its conjugate are half the square. */
  for (size_t side = 0; side < 2; side++)
    for (size_t c = 0; c < f->d; c++)
      for (size_t i = 0; i < potentials[side].rows; i++)
        potentials[side].data[i] -= held->unit / 2 *
                                    (kot_square(AT(held->points[side], i, c)) -
                                     (c < g.d ? kot_square(AT(inner.points[side], i, c)) : 0));
  kot_add(-1, inner.points[KOT_SIDE_Y], inner.preimages);
  kot_copy(held->points[KOT_SIDE_Y], held->preimages);
  kot_gemm(1, inner.preimages, KOT_PLAIN, axes, KOT_TRANSPOSED, 1, held->preimages);
  kot_release(ctx, mark);
  return KOT_OK;
}
