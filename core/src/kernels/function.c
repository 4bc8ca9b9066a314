#include "kernels/function.h"

#include "kernels/line.h"

#include <math.h>

size_t kot_centre_count(kot_function f) {
  size_t count = 0;
  for (size_t t = 0; t < f.count; t++)
    count += f.terms[t].centres.rows;
  return count;
}

kot_code kot_term_view(kot_ctx *ctx, const kot_term *term, kot_mat points, kot_mat *seen) {
  size_t n = points.rows;
  if (term->view == KOT_VIEW_WHOLE) {
    *seen = points;
    return KOT_OK;
  }
  *seen = kot_new_matrix(ctx, n, term->view == KOT_VIEW_RADIUS ? 1 : term->directions.cols);
  TRY(ctx->code);
  if (term->view == KOT_VIEW_PROJECTED) {
    for (size_t q = 0; q < seen->cols; q++)
      for (size_t c = 0; c < points.cols; c++)
        if (AT(term->directions, c, q) != 0)
          kot_axpy(n, AT(term->directions, c, q), kot_column(points, c), kot_column(*seen, q));
    return KOT_OK;
  }
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < n; i++)
      seen->data[i] += kot_square(AT(points, i, c));
  for (size_t i = 0; i < n; i++)
    seen->data[i] = sqrt(seen->data[i] + (double)points.cols / 10);
  return KOT_OK;
}

/* The chain rule, from gradients in the view's coordinates. */
static void pull_back(const kot_term *term, kot_mat points, kot_mat seen, kot_mat inner,
                      kot_mat gradients) {
  for (size_t c = 0; c < points.cols; c++) {
    double *out = kot_column(gradients, c);
    if (term->view == KOT_VIEW_RADIUS)
      for (size_t i = 0; i < points.rows; i++)
        out[i] += inner.data[i] == 0 ? 0 : inner.data[i] * AT(points, i, c) / seen.data[i];
    else
      for (size_t q = 0; q < seen.cols; q++)
        if (AT(term->directions, c, q) != 0)
          kot_axpy(points.rows, AT(term->directions, c, q), kot_column(inner, q), out);
  }
}

/* Adds the term and its gradient, in the view's coordinates. */
static kot_code add_seen(kot_ctx *ctx, const kot_term *term, double *coefficients, kot_mat seen,
                         double *values, const kot_mat *gradients) {
  kot_line line = {term->kernel, term->centres, kot_view(coefficients, term->centres.rows, 1)};
  if (!kot_has_table(line))
    return kot_add_kernel_sums(ctx, term->kernel, (kot_expansion){term->centres, coefficients},
                               seen, values, gradients);
  const kot_mat rows[2] = {kot_view(values, 1, seen.rows),
                           kot_view(gradients ? gradients->data : NULL, 1, seen.rows)};
  return kot_add_line_values(ctx, line, seen, values ? &rows[0] : NULL,
                             gradients ? &rows[1] : NULL);
}

static kot_code add_term(kot_ctx *ctx, const kot_term *term, double *coefficients, kot_mat points,
                         double *values, const kot_mat *gradients) {
  kot_mat seen;
  TRY(kot_term_view(ctx, term, points, &seen));
  if (!gradients || term->view == KOT_VIEW_WHOLE)
    return add_seen(ctx, term, coefficients, seen, values, gradients);
  kot_mat inner = kot_new_matrix(ctx, seen.rows, seen.cols);
  TRY(ctx->code);
  TRY(add_seen(ctx, term, coefficients, seen, values, &inner));
  pull_back(term, points, seen, inner, *gradients);
  return KOT_OK;
}

kot_code kot_function_at(kot_ctx *ctx, kot_function f, kot_mat points, double *values,
                         const kot_mat *gradients) {
  if (values)
    kot_set(kot_view(values, points.rows, 1), 0);
  if (gradients)
    kot_set(*gradients, 0);
  double *coefficients = f.coefficients;
  for (size_t t = 0; t < f.count; t++) {
    kot_arena mark = ctx->scratch;
    TRY(add_term(ctx, &f.terms[t], coefficients, points, values, gradients));
    coefficients += f.terms[t].centres.rows;
    kot_release(ctx, mark);
  }
  return KOT_OK;
}
