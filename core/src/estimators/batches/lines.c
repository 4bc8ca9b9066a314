/* Expectation and maximisation, in the batch's own units. A cell comes from one of the pieces,
 * taken back along the line, or else from a population that only the batch has. */
#include "estimators/batches/lines.h"

#include "support/blas.h"

#include <float.h>
#include <math.h>

/* Steps end when they gain less likelihood than this, or after so many. */
static const double LEAST_STEP_GAIN = 3e-4;
enum { MOST_LINE_STEPS = 60 };
/* The prior share of cells that no piece holds. It bounds what one cell can count against a line.
 */
static const double PRIVATE_SHARE = 0.01;

/* The pieces with the batch's `sizes` of them, then its own populations. */
static void write_sources(kot_line_problem problem, kot_batch_line line, const double *sizes,
                          kot_mixture sources) {
  kot_mixture own = problem.populations.own;
  size_t count = problem.pieces.means.rows;
  size_t d = own.means.cols;
  for (size_t c = 0; c < d; c++)
    for (size_t k = 0; !problem.ignored[c] && k < count; k++) {
      AT(sources.means, k, c) = (AT(problem.pieces.means, k, c) - line.offset[c]) / line.slope[c];
      AT(sources.variances, k, c) = AT(problem.pieces.variances, k, c) / kot_square(line.slope[c]);
    }
  for (size_t c = 0; c < d; c++)
    for (size_t j = 0; j < own.means.rows; j++) {
      AT(sources.means, count + j, c) = AT(own.means, j, c);
      AT(sources.variances, count + j, c) = kot_sharp_variance(own, j, c);
    }
  kot_multiply(count, problem.cells->size / (kot_sum(count, sizes) + DBL_EPSILON), sizes,
               sources.sizes);
  kot_multiply(own.means.rows, PRIVATE_SHARE, own.sizes, sources.sizes + count);
}

/* Of one column's cells and their pieces, weighted by the pieces' precisions. */
typedef struct {
  double from, to;          /* their means */
  double squares, products; /* about those */
} column_sums;

static column_sums sum_column(kot_mixture seen, kot_mixture pieces, size_t c) {
  size_t count = pieces.means.rows;
  double weights = 0;
  double from = 0;
  double to = 0;
  for (size_t k = 0; k < count; k++) {
    double weight = seen.sizes[k] / AT(pieces.variances, k, c);
    weights += weight;
    from += weight * AT(seen.means, k, c);
    to += weight * AT(pieces.means, k, c);
  }
  from /= weights;
  to /= weights;
  double squares = 0;
  double products = 0;
  for (size_t k = 0; k < count; k++) {
    double weight = seen.sizes[k] / AT(pieces.variances, k, c);
    squares += weight * (kot_sharp_variance(seen, k, c) + kot_square(AT(seen.means, k, c) - from));
    products += weight * (AT(seen.means, k, c) - from) * (AT(pieces.means, k, c) - to);
  }
  return (column_sums){from, to, squares, products};
}

/* The a that maximises n log a - (a^2 squares - 2 a products) / 2. */
static double best_factor(double n, double squares, double products) {
  return (products + sqrt(products * products + 4 * n * squares)) / (2 * squares);
}

static void improve_line(kot_line_problem problem, kot_mixture seen, kot_line_freedom freedom,
                         kot_batch_line line) {
  size_t d = seen.means.cols;
  double n = kot_sum(seen.means.rows, seen.sizes);
  double values = 0;
  double squares = 0;
  double products = 0;
  for (size_t c = 0; freedom == KOT_FIT_FACTOR && c < d; c++)
    if (!problem.ignored[c]) {
      column_sums sums = sum_column(seen, problem.pieces, c);
      values += n;
      squares += kot_square(line.slope[c]) * sums.squares;
      products += line.slope[c] * sums.products;
    }
  for (size_t c = 0; c < d; c++)
    if (!problem.ignored[c]) {
      column_sums sums = sum_column(seen, problem.pieces, c);
      if (freedom == KOT_FIT_FACTOR)
        line.slope[c] *= best_factor(values, squares, products);
      if (freedom == KOT_FIT_SLOPES)
        line.slope[c] = best_factor(n, sums.squares, sums.products);
      line.offset[c] = sums.to - line.slope[c] * sums.from;
    }
}

/* The density of the batch's own populations does not depend on the line. So a cell's likelihood
 * is inverse to its chance of being from them. */
static kot_likelihood mean_likelihood(kot_mat private_parts, const double *counts) {
  double size = kot_sum(private_parts.rows, counts) + DBL_MIN;
  double all = 0;
  double shared = 0;
  double share = 0;
  for (size_t i = 0; i < private_parts.rows; i++) {
    double part = 0;
    for (size_t j = 0; j < private_parts.cols; j++)
      part += AT(private_parts, i, j);
    double ratio = log(PRIVATE_SHARE) - log(part / (counts[i] + DBL_MIN) + DBL_EPSILON);
    all += counts[i] / size * ratio;
    shared += (counts[i] - part) / size * ratio;
    share += (counts[i] - part) / size;
  }
  return (kot_likelihood){all, share > 0.5 ? shared / share + log(share) : -INFINITY};
}

kot_code kot_fit_line(kot_ctx *ctx, kot_line_problem problem, kot_line_freedom freedom,
                      kot_batch_line line, kot_likelihood *likelihood) {
  kot_arena mark = ctx->scratch;
  size_t n = kot_min(problem.cells->points.rows, KOT_LINE_ROWS);
  size_t d = problem.cells->points.cols;
  size_t count = problem.pieces.means.rows;
  size_t own = problem.populations.own.means.rows;
  kot_mixture sources = kot_new_mixture(ctx, count + own, d);
  kot_mixture seen = kot_new_mixture(ctx, count, d);
  kot_mat parts = kot_new_matrix(ctx, n, count + own);
  kot_mat tally = kot_new_matrix(ctx, count, 3 * d);
  kot_powers cells;
  TRY(kot_new_powers(ctx, kot_block(problem.cells->points, 0, 0, n, d), problem.cells->counts,
                     &cells));
  cells.blank = problem.ignored;
  kot_copy_vector(count, problem.pieces.sizes, seen.sizes);
  likelihood->all = -INFINITY;
  for (int step = 0; step < MOST_LINE_STEPS; step++) {
    write_sources(problem, line, seen.sizes, sources);
    TRY(kot_split_cells(ctx, cells, sources, 1, parts));
    for (size_t k = 0; k < count; k++)
      seen.sizes[k] = kot_sum(n, kot_column(parts, k));
    double before = likelihood->all;
    *likelihood = mean_likelihood(kot_block(parts, 0, count, n, own), cells.counts);
    if (likelihood->all < before + LEAST_STEP_GAIN || kot_sum(count, seen.sizes) < 1)
      break;
    kot_tally(cells, kot_block(parts, 0, 0, n, count), 0, n, tally);
    kot_shape_mixture(tally, seen);
    improve_line(problem, seen, freedom, line);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
