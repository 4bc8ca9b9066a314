#include "estimators/batches/mixture.h"

#include "kernels/tile.h"
#include "support/blas.h"

#include <math.h>

/* Added to every variance, so that no component shrinks onto tied values. */
static const double ADDED_VARIANCE = 0.03, ADDED_IF_SHARP = 0.003;
/* A variance is drawn towards the components' mean one, as if by so many more cells. */
static const double BORROWED_CELLS = 4;
/* Keeps an empty component's moments and share defined. */
static const double LEAST_SIZE = 1e-6;
/* Steps of k-means, then of the full model, that turn seeds into components. */
enum { MEANS_STEPS = 5, SHAPE_STEPS = 5 };

kot_mixture kot_new_mixture(kot_ctx *ctx, size_t count, size_t d) {
  return (kot_mixture){kot_new_matrix(ctx, count, d), kot_new_matrix(ctx, count, d),
                       kot_new_vector(ctx, count)};
}

kot_mat kot_first_powers(kot_powers cells) {
  return kot_block(cells.powers, 0, 0, cells.powers.rows, cells.powers.cols / 2);
}

void kot_update_powers(kot_powers cells) {
  size_t d = cells.powers.cols / 2;
  for (size_t c = 0; c < d; c++)
    for (size_t i = 0; i < cells.powers.rows; i++)
      AT(cells.powers, i, d + c) = kot_square(AT(cells.powers, i, c));
}

kot_code kot_new_powers(kot_ctx *ctx, kot_mat points, const double *counts, kot_powers *cells) {
  *cells = (kot_powers){kot_new_matrix(ctx, points.rows, 2 * points.cols + 1), counts, NULL};
  TRY(ctx->code);
  kot_set(kot_block(cells->powers, 0, 2 * points.cols, points.rows, 1), 1);
  if (points.data)
    kot_copy(points, kot_first_powers(*cells));
  kot_update_powers(*cells);
  return KOT_OK;
}

/* A row a component: the coefficients of the powers in its log density times its size. */
static void write_log_densities(kot_mixture mixture, const bool *blank, kot_mat coefficients) {
  size_t d = mixture.means.cols;
  for (size_t k = 0; k < mixture.means.rows; k++) {
    double constant = log(mixture.sizes[k] + LEAST_SIZE);
    for (size_t c = 0; c < d; c++) {
      if (blank && blank[c])
        continue;
      double mean = AT(mixture.means, k, c);
      double variance = AT(mixture.variances, k, c);
      AT(coefficients, k, c) = mean / variance;
      AT(coefficients, k, d + c) = -1 / (2 * variance);
      constant -= (mean * mean / variance + log(variance)) / 2;
    }
    AT(coefficients, k, 2 * d) = constant;
  }
}

kot_code kot_split_cells(kot_ctx *ctx, kot_powers cells, kot_mixture mixture, double softness,
                         kot_mat parts) {
  kot_arena mark = ctx->scratch;
  size_t n = parts.rows;
  kot_mat coefficients = kot_new_matrix(ctx, parts.cols, cells.powers.cols);
  double *tops = kot_new_vector(ctx, n);
  double *totals = kot_new_vector(ctx, n);
  TRY(ctx->code);
  write_log_densities(mixture, cells.blank, coefficients);
  kot_gemm(1 / softness, cells.powers, KOT_PLAIN, coefficients, KOT_TRANSPOSED, 0, parts);
  kot_copy_vector(n, parts.data, tops);
  for (size_t k = 1; k < parts.cols; k++)
    for (size_t i = 0; i < n; i++)
      tops[i] = AT(parts, i, k) > tops[i] ? AT(parts, i, k) : tops[i];
  kot_tile_loops loops = kot_tile_loops_for(ctx->simd);
  for (size_t k = 0; k < parts.cols; k++) {
    kot_axpy(n, -1, tops, kot_column(parts, k));
    loops.exp(n, kot_column(parts, k));
    kot_axpy(n, 1, kot_column(parts, k), totals);
  }
  for (size_t i = 0; i < n; i++)
    totals[i] = cells.counts[i] / totals[i];
  kot_scale_rows(parts, totals, parts);
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

void kot_tally(kot_powers cells, kot_mat parts, size_t first, size_t rows, kot_mat tally) {
  size_t d = tally.cols / 3;
  kot_set(tally, 0);
  if (rows == 0)
    return;
  kot_gemm(1, kot_block(parts, first, 0, rows, parts.cols), KOT_TRANSPOSED,
           kot_block(cells.powers, first, 0, rows, 2 * d + 1), KOT_PLAIN, 0,
           kot_block(tally, 0, 0, tally.rows, 2 * d + 1));
  for (size_t c = d; c-- > 0;)
    for (size_t k = 0; k < tally.rows; k++)
      AT(tally, k, 2 * d + c) = cells.blank && cells.blank[c] ? 0 : AT(tally, k, 2 * d);
}

kot_marginal kot_tallied(kot_mat tally, size_t k, size_t column) {
  size_t d = tally.cols / 3;
  double size = fmax(AT(tally, k, 2 * d + column), 0) + LEAST_SIZE;
  double mean = AT(tally, k, column) / size;
  return (kot_marginal){size, mean, fmax(AT(tally, k, d + column) / size - mean * mean, 0)};
}

void kot_shape_mixture(kot_mat tally, kot_mixture mixture) {
  for (size_t c = 0; c < mixture.means.cols; c++) {
    double squares = 0;
    double size = 0;
    for (size_t k = 0; k < tally.rows; k++) {
      kot_marginal own = kot_tallied(tally, k, c);
      squares += own.size * own.variance;
      size += own.size;
    }
    for (size_t k = 0; k < tally.rows; k++) {
      kot_marginal own = kot_tallied(tally, k, c);
      double borrowed = BORROWED_CELLS / (own.size + BORROWED_CELLS);
      AT(mixture.means, k, c) = own.mean;
      AT(mixture.variances, k, c) =
          (1 - borrowed) * own.variance + borrowed * squares / size + ADDED_VARIANCE;
    }
  }
}

double kot_sharp_variance(kot_mixture mixture, size_t k, size_t column) {
  return AT(mixture.variances, k, column) - ADDED_VARIANCE + ADDED_IF_SHARP;
}

double kot_variance_within(kot_mixture mixture, size_t column) {
  size_t count = mixture.means.rows;
  return kot_dot(count, mixture.sizes, kot_column(mixture.variances, column)) /
         kot_sum(count, mixture.sizes);
}

kot_code kot_refit_mixture(kot_ctx *ctx, kot_powers cells, int steps, kot_mixture mixture) {
  kot_arena mark = ctx->scratch;
  size_t count = mixture.means.rows;
  size_t d = mixture.means.cols;
  kot_mat parts = kot_new_matrix(ctx, cells.powers.rows, count);
  kot_mat tally = kot_new_matrix(ctx, count, 3 * d);
  TRY(ctx->code);
  for (int step = 0; step < steps; step++) {
    TRY(kot_split_cells(ctx, cells, mixture, 1, parts));
    kot_tally(cells, parts, 0, parts.rows, tally);
    kot_shape_mixture(tally, mixture);
    kot_copy_vector(count, kot_column(tally, 2 * d), mixture.sizes);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static size_t drawn_row(size_t n, const double *chances, kot_rng *rng) {
  double left = kot_uniform(rng) * kot_sum(n, chances);
  size_t row = 0;
  while (row + 1 < n && (left -= chances[row]) > 0)
    row++;
  return row;
}

/* As in k-means++: a cell's chance to be the next seed goes by its squared distance from the
 * others, so rare populations get one too. */
static kot_code seed_means(kot_ctx *ctx, kot_powers cells, kot_rng *rng, kot_mat means) {
  kot_arena mark = ctx->scratch;
  kot_mat points = kot_first_powers(cells);
  size_t n = points.rows;
  double *chances = kot_new_vector(ctx, n);
  double *distances = kot_new_vector(ctx, n);
  TRY(ctx->code);
  for (size_t k = 0; k < means.rows; k++) {
    size_t row = drawn_row(n, k == 0 ? cells.counts : chances, rng);
    kot_set(kot_view(distances, n, 1), 0);
    for (size_t c = 0; c < points.cols; c++) {
      double seed = AT(means, k, c) = AT(points, row, c);
      for (size_t i = 0; i < n; i++)
        distances[i] += kot_square(AT(points, i, c) - seed);
    }
    for (size_t i = 0; i < n; i++)
      if (k == 0 || cells.counts[i] * distances[i] < chances[i])
        chances[i] = cells.counts[i] * distances[i];
    TRY(kot_poll(ctx));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_fit_mixture(kot_ctx *ctx, kot_powers cells, size_t count, kot_rng *rng,
                         kot_mixture *mixture) {
  *mixture = kot_new_mixture(ctx, count, cells.powers.cols / 2);
  TRY(ctx->code);
  TRY(seed_means(ctx, cells, rng, mixture->means));
  for (int step = 0; step < MEANS_STEPS; step++) {
    kot_set(mixture->variances, ADDED_VARIANCE);
    kot_set(kot_view(mixture->sizes, count, 1), 1);
    TRY(kot_refit_mixture(ctx, cells, 1, *mixture));
  }
  return kot_refit_mixture(ctx, cells, SHAPE_STEPS, *mixture);
}
