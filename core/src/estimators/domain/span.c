#include "estimators/domain/span.h"

#include "support/decompose.h"

#include <math.h>

/* Singular values under this share of the largest are rounding error. */
static const double SPAN_ROUNDING = 1e-12;
/* The square matrices behind a Gaussian map, in the dimension that it is found in. */
enum { WHITENING_SQUARES = 10 };

kot_code kot_require_span(kot_ctx *ctx, double rows, size_t columns, bool reducible,
                          const char *names) {
  double dimension = reducible ? fmin(rows, (double)columns) : (double)columns;
  double doubles = WHITENING_SQUARES * kot_square(dimension);
  if (dimension > KOT_MAX_SPAN)
    return kot_fail(ctx, KOT_ERROR_LIMIT,
                    "%s would be fitted in %.0f dimensions, past the limit of %d, and would need "
                    "%.3g GB of memory; use %s, or principal components",
                    names, dimension, KOT_MAX_SPAN, 8e-9 * doubles,
                    reducible ? "fewer rows" : "the default `fill` and `precondition`");
  return kot_require_memory(ctx, doubles, names);
}

/* A column a row: its weighted offset from the origin. */
static kot_code pooled_offsets(kot_ctx *ctx, const kot_cloud *clouds, size_t count, double *origin,
                               kot_mat offsets) {
  size_t d = offsets.rows;
  double *mean = kot_new_vector(ctx, d);
  TRY(ctx->code);
  for (size_t k = 0; k < count; k++) {
    kot_cloud_mean(clouds[k], mean);
    kot_axpy(d, 1 / (double)count, mean, origin);
  }
  size_t column = 0;
  for (size_t k = 0; k < count; k++) {
    size_t *rows = NULL; /* sorted, so that the axes do not depend on the order of the rows */
    TRY(kot_sorted_rows(ctx, clouds[k].points, &rows));
    for (size_t i = 0; i < clouds[k].points.rows; i++, column++) {
      TRY(kot_poll(ctx));
      double root_weight = sqrt(clouds[k].weights[rows[i]]);
      for (size_t c = 0; c < d; c++)
        AT(offsets, c, column) = root_weight * (AT(clouds[k].points, rows[i], c) - origin[c]);
    }
  }
  return KOT_OK;
}

static size_t rows_in_all(const kot_cloud *clouds, size_t count) {
  size_t rows = 0;
  for (size_t k = 0; k < count; k++)
    rows += clouds[k].points.rows;
  return rows;
}

kot_code kot_find_span(kot_ctx *ctx, const kot_cloud *clouds, size_t count, kot_axes *span) {
  size_t d = clouds[0].points.cols;
  size_t n = rows_in_all(clouds, count);
  *span = (kot_axes){kot_new_vector(ctx, d), kot_new_matrix(ctx, d, n)};
  kot_arena mark = ctx->scratch;
  kot_mat offsets = kot_new_matrix(ctx, d, n);
  double *values = kot_new_vector(ctx, n);
  TRY(pooled_offsets(ctx, clouds, count, span->origin, offsets));
  TRY(kot_left_singular_vectors(ctx, offsets, span->basis, values));
  size_t rank = 1; /* centring takes one dimension, but an estimator needs at least one */
  while (rank + 1 < n && values[rank] > SPAN_ROUNDING * values[0])
    rank++;
  span->basis.cols = rank;
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_narrow_clouds(kot_ctx *ctx, kot_cloud *clouds, size_t count) {
  if (clouds[0].points.cols <= rows_in_all(clouds, count))
    return KOT_OK;
  kot_axes span;
  TRY(kot_find_span(ctx, clouds, count, &span));
  for (size_t k = 0; k < count; k++)
    TRY(kot_coordinates(ctx, span, clouds[k].points, &clouds[k].points));
  return KOT_OK;
}
