#include "kernels/convex/convex.h"

#include "support/blas.h"

#include <math.h>

kot_code kot_new_convex(kot_ctx *ctx, size_t d, size_t room, kot_convex *f) {
  kot_mat units =
      kot_new_matrix(ctx, kot_round_up(d + 2, KOT_UNIT_STEP), kot_round_up(room, KOT_UNIT_STEP));
  *f = (kot_convex){.d = d,
                    .terms = kot_alloc(ctx, room, sizeof(kot_piece)),
                    .units = kot_block(units, 0, 0, d + 2, 0)};
  return ctx->code;
}

kot_mat kot_add_piece(kot_convex *f, kot_shape shape, size_t size, double weight) {
  f->terms[f->count++] = (kot_piece){shape, size, weight};
  f->units.cols += size;
  return kot_block(f->units, 0, f->units.cols - size, f->units.rows, size);
}

void kot_add_convex(double weight, const kot_convex *from, kot_convex *to) {
  to->curvature += weight * from->curvature;
  for (size_t t = 0, first = 0; t < from->count; first += from->terms[t++].size) {
    kot_piece term = from->terms[t];
    kot_copy(kot_block(from->units, 0, first, from->units.rows, term.size),
             kot_add_piece(to, term.shape, term.size, weight * term.weight));
  }
}

void kot_copy_convex(const kot_convex *from, kot_convex *to) {
  kot_set(to->units, 0);
  to->curvature = 0;
  to->count = to->units.cols = 0;
  kot_add_convex(1, from, to);
}

kot_code kot_sum_convex(kot_ctx *ctx, const kot_convex *parts, const double *weights, size_t count,
                        kot_convex *sum) {
  size_t room = 0;
  size_t d = 0;
  for (size_t k = 0; k < count; k++)
    if (weights[k] > 0) {
      room += parts[k].units.cols;
      d = parts[k].d;
    }
  TRY(kot_new_convex(ctx, d, room, sum));
  for (size_t k = 0; k < count; k++)
    if (weights[k] > 0)
      kot_add_convex(weights[k], &parts[k], sum);
  return KOT_OK;
}

void kot_add_quadratic_part(const kot_convex *f, kot_mat hessian) {
  kot_add_diagonal(hessian, f->curvature);
  for (size_t t = 0, first = 0; t < f->count; first += f->terms[t++].size)
    if (f->terms[t].shape == KOT_SHAPE_SQUARE)
      kot_syrk(f->terms[t].weight, kot_block(f->units, 0, first, f->d, 1), KOT_PLAIN, 1, hessian);
}

static kot_code add_quadratic(kot_ctx *ctx, kot_mat hessian, kot_convex *f) {
  double *values = kot_new_vector(ctx, f->d);
  TRY(ctx->code);
  TRY(kot_eigen_once(ctx, hessian, values));
  /* Differences of eigenvalues under this are rounding error. */
  double rounding = 1e-14 * values[f->d - 1];
  f->curvature = fmax(values[0], rounding);
  for (size_t c = 1; c < f->d; c++)
    if (values[c] > f->curvature + rounding)
      kot_copy_vector(f->d, kot_column(hessian, c),
                      kot_add_piece(f, KOT_SHAPE_SQUARE, 1, values[c] - f->curvature).data);
  return KOT_OK;
}

kot_code kot_tidy_convex(kot_ctx *ctx, const kot_convex *f, kot_mat hessian, kot_convex *tidy) {
  size_t d = f->d;
  TRY(kot_new_convex(ctx, d, f->units.cols + d, tidy));
  kot_arena mark = ctx->scratch;
  kot_mat quadratic = kot_new_matrix(ctx, d, d);
  TRY(ctx->code);
  double *linear = kot_add_piece(tidy, KOT_SHAPE_SOFTMAX, 1, 1).data;
  for (size_t t = 0, first = 0; t < f->count; first += f->terms[t++].size) {
    kot_piece term = f->terms[t];
    kot_mat units = kot_block(f->units, 0, first, d + 2, term.size);
    if (term.shape == KOT_SHAPE_SQUARE)
      kot_axpy(d, term.weight * units.data[d + 1], units.data, linear);
    else if (!kot_is_curved(term))
      kot_axpy(d + 1, term.weight, units.data, linear);
    else
      kot_copy(units, kot_add_piece(tidy, term.shape, term.size, term.weight));
  }
  kot_copy(hessian, kot_block(quadratic, 0, 0, hessian.rows, hessian.cols));
  kot_add_quadratic_part(f, quadratic);
  TRY(add_quadratic(ctx, quadratic, tidy));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_compose_convex(kot_ctx *ctx, const kot_convex *f, kot_mat m, const double *origin,
                            kot_convex *composed) {
  size_t d = f->d;
  size_t count = f->units.cols;
  TRY(kot_new_convex(ctx, d, count + d + 1, composed));
  kot_add_convex(1, f, composed);
  kot_gemm(1, m, KOT_PLAIN, kot_block(f->units, 0, 0, d, count), KOT_PLAIN, 0,
           kot_block(composed->units, 0, 0, d, count));
  for (size_t u = 0; u < count; u++)
    AT(composed->units, d + 1, u) += kot_dot(d, origin, kot_column(f->units, u));
  composed->curvature = 0;
  for (size_t c = 0; c < d; c++) {
    double *unit = kot_add_piece(composed, KOT_SHAPE_SQUARE, 1, f->curvature).data;
    kot_copy_vector(d, kot_column(m, c), unit);
    unit[d + 1] = origin[c];
  }
  return KOT_OK;
}
