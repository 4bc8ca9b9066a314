/* Lays out the terms of a space, and weighs them. */
#include "estimators/pilot/space.h"

#include "estimators/pilot/constants.h"
#include "support/blas.h"

#include <math.h>

/* Eigenvalues of a term's kernel matrix under this share of the largest are rounding error. */
static const double FEATURE_TOLERANCE = 1e-11;
/* Standardised columns have a spread near 1; one this much narrower is constant. */
static const double LEAST_SPREAD = 1e-6;

static double spread_of(kot_mat points) {
  double total = 0;
  for (size_t c = 0; c < points.cols; c++) {
    double mean = kot_sum(points.rows, kot_column(points, c)) / (double)points.rows;
    for (size_t i = 0; i < points.rows; i++)
      total += kot_square(AT(points, i, c) - mean);
  }
  return sqrt(total / (double)points.rows);
}

/* Halfway between quantiles and an even grid: dense where the points are, yet into the tails. */
static kot_code place_on_line(kot_ctx *ctx, kot_mat line, kot_mat centres) {
  size_t *order = NULL;
  TRY(kot_sorted_rows(ctx, line, &order));
  double low = line.data[order[0]];
  double high = line.data[order[line.rows - 1]];
  for (size_t k = 0; k < centres.rows; k++) {
    double quantile = line.data[order[k * (line.rows - 1) / (centres.rows - 1)]];
    centres.data[k] = (quantile + low + (high - low) * (double)k / (double)(centres.rows - 1)) / 2;
  }
  return KOT_OK;
}

/* With K = V E V' on the centres, the features E^(-1/2) V' k(centres, .) reproduce the kernel
 * there. The factor of the bandwidth gives every term's gradient the same size. */
static kot_code whiten_term(kot_ctx *ctx, const kot_term *term, kot_mat *basis) {
  size_t m = term->centres.rows;
  double *values = kot_new_vector(ctx, m);
  TRY(ctx->code);
  TRY(kot_add_kernel_matrix(ctx, term->kernel, term->centres, term->centres, *basis));
  TRY(kot_eigen_once(ctx, *basis, values));
  size_t dropped = 0;
  while (dropped + 1 < m && values[dropped] < FEATURE_TOLERANCE * values[m - 1])
    dropped++;
  for (size_t k = dropped; k < m; k++)
    values[k] = fmin(term->kernel.bandwidth, 1e6) / sqrt(values[k]);
  *basis = kot_block(*basis, 0, dropped, m, m - dropped);
  kot_scale_columns(*basis, values + dropped, *basis);
  return KOT_OK;
}

typedef struct {
  kot_mat pool;
  kot_radial kernel;
  kot_space *space;
} space_builder;

static kot_code add_space_term(kot_ctx *ctx, const space_builder *b, kot_family family,
                               kot_mat direction) {
  kot_term term = {.view = family == KOT_FAMILY_RADIUS ? KOT_VIEW_RADIUS : KOT_VIEW_PROJECTED,
                   .directions = direction,
                   .kernel = b->kernel};
  kot_mat seen;
  TRY(kot_term_view(ctx, &term, b->pool, &seen));
  double spread = spread_of(seen);
  if (spread < LEAST_SPREAD)
    return KOT_OK;
  term.kernel.bandwidth *= spread / sqrt((double)b->pool.cols);
  double centres = LINE_CENTRES * fmax(fmin(sqrt(3. * (double)seen.rows / SKETCH_ROWS), 2), 1);
  size_t m = (size_t)(family == KOT_FAMILY_OTHER_AXIS && b->pool.cols > 1 ? centres / 2 : centres);
  term.centres = kot_new_matrix(ctx, m, 1);
  kot_part_basis part = {family, kot_new_matrix(ctx, m, m), b->space->features};
  TRY(ctx->code);
  kot_arena mark = ctx->scratch;
  TRY(place_on_line(ctx, seen, term.centres));
  TRY(whiten_term(ctx, &term, &part.basis));
  kot_release(ctx, mark);
  b->space->terms[b->space->count] = term;
  b->space->parts[b->space->count++] = part;
  b->space->features += part.basis.cols;
  return KOT_OK;
}

/* The widest columns. */
static kot_code add_other_axes(kot_ctx *ctx, const space_builder *b, kot_findings findings,
                               size_t most) {
  size_t d = b->pool.cols;
  kot_mat axes = kot_new_matrix(ctx, d, d);
  kot_mat narrowness = kot_new_matrix(ctx, d, 1);
  size_t *order = NULL;
  TRY(ctx->code);
  kot_add_diagonal(axes, 1);
  for (size_t c = 0; c < d; c++)
    narrowness.data[c] = -spread_of(kot_block(b->pool, 0, c, b->pool.rows, 1));
  TRY(kot_sorted_rows(ctx, narrowness, &order));
  for (size_t rank = 0; rank < kot_min(d, most); rank++) {
    size_t c = order[rank];
    bool found = false;
    for (size_t k = 0; k < findings.axes; k++)
      found = found || AT(findings.directions, c, k) != 0;
    if (!found)
      TRY(add_space_term(ctx, b, KOT_FAMILY_OTHER_AXIS, kot_block(axes, 0, c, d, 1)));
  }
  return KOT_OK;
}

kot_code kot_build_space(kot_ctx *ctx, kot_mat pool, kot_findings findings, kot_radial kernel,
                         size_t columns, kot_space *space) {
  size_t d = pool.cols;
  size_t found = findings.directions.cols;
  size_t most = found + columns + 1;
  *space = (kot_space){.terms = kot_alloc(ctx, most, sizeof(kot_term)),
                       .parts = kot_alloc(ctx, most, sizeof(kot_part_basis))};
  TRY(ctx->code);
  const space_builder b = {pool, kernel, space};
  if (d > 1)
    TRY(add_space_term(ctx, &b, KOT_FAMILY_RADIUS, (kot_mat){0}));
  for (size_t k = 0; k < found; k++)
    TRY(add_space_term(ctx, &b, k < findings.axes ? KOT_FAMILY_FOUND_AXIS : KOT_FAMILY_DIRECTION,
                       kot_block(findings.directions, 0, k, d, 1)));
  return add_other_axes(ctx, &b, findings, columns);
}

void kot_weigh_space(kot_space *space, const double weights[KOT_FAMILIES], kot_mat *square) {
  kot_space kept = {.terms = space->terms, .parts = space->parts};
  /* Features only move towards the front, so this works in place. */
  for (size_t t = 0; t < space->count; t++) {
    kot_part_basis part = space->parts[t];
    double factor = sqrt(weights[part.family]);
    if (factor == 0)
      continue;
    kot_scale(part.basis, factor);
    for (size_t f = 0; f < part.basis.cols; f++) {
      for (size_t j = 0; j < square->cols; j++)
        AT(*square, kept.features + f, j) = factor * AT(*square, part.first + f, j);
      for (size_t i = 0; i < square->rows; i++)
        AT(*square, i, kept.features + f) = factor * AT(*square, i, part.first + f);
    }
    part.first = kept.features;
    kept.features += part.basis.cols;
    kept.terms[kept.count] = space->terms[t];
    kept.parts[kept.count++] = part;
  }
  *space = kept;
  *square = kot_block(*square, 0, 0, kept.features, kept.features);
}
