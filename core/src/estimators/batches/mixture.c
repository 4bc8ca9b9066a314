#include "estimators/batches/mixture.h"

#include "kernels/tile.h"
#include "support/blas.h"

#include <math.h>

/* Added to every variance, in standardised units, so that no population shrinks onto tied values.
 */
static const double ADDED_VARIANCE = 0.03;
/* Keeps an empty population's moments and share defined. */
static const double LEAST_SIZE = 1e-6;
/* A population whose means differ by this mean square, in units of its summed variances, counts
 * half. Sampling gives that to thirty cells, and different kinds of cell give far more. */
static const double HALF_LIKENESS = 0.03;
/* Steps of k-means, then of the full model, that turn seeds into populations. */
enum { MEANS_STEPS = 6, SHAPE_STEPS = 3 };

kot_mat kot_first_powers(kot_powers powers) {
  return kot_block(powers.powers, 0, 0, powers.powers.rows, powers.powers.cols / 2);
}

void kot_update_powers(kot_powers powers) {
  size_t d = powers.powers.cols / 2;
  for (size_t c = 0; c < d; c++)
    for (size_t i = 0; i < powers.powers.rows; i++)
      AT(powers.powers, i, d + c) = kot_square(AT(powers.powers, i, c));
}

kot_code kot_new_powers(kot_ctx *ctx, const kot_cells *cells, kot_powers *powers) {
  kot_mat points = cells->cloud.points;
  *powers = (kot_powers){kot_new_matrix(ctx, points.rows, 2 * points.cols + 1),
                         cells->cloud.weights, cells->size};
  TRY(ctx->code);
  kot_set(powers->powers, 1);
  kot_copy(points, kot_first_powers(*powers));
  kot_update_powers(*powers);
  return KOT_OK;
}

static kot_marginal moments_from(double size, double sum, double squares) {
  size += LEAST_SIZE;
  double mean = sum / size;
  return (kot_marginal){size, mean, fmax(squares / size - mean * mean, 0) + ADDED_VARIANCE};
}

kot_marginal kot_side_moments(const kot_mixture *mixture, size_t side, size_t k, size_t column) {
  kot_mat sums = mixture->sums[side];
  size_t d = sums.cols / 2;
  return moments_from(AT(sums, k, 2 * d), AT(sums, k, column), AT(sums, k, d + column));
}

kot_marginal kot_pooled_moments(const kot_mixture *mixture, size_t k, size_t column) {
  kot_mat x = mixture->sums[0];
  kot_mat y = mixture->sums[1];
  size_t d = x.cols / 2;
  return moments_from(AT(x, k, 2 * d) + AT(y, k, 2 * d), AT(x, k, column) + AT(y, k, column),
                      AT(x, k, d + column) + AT(y, k, d + column));
}

static double share_of(const kot_mixture *mixture, size_t side, size_t k) {
  kot_mat sums = mixture->sums[side];
  return kot_side_moments(mixture, side, k, 0).size /
         kot_sum(sums.rows, kot_column(sums, sums.cols - 1));
}

double kot_overlap(const kot_mixture *mixture) {
  double overlap = 0;
  for (size_t k = 0; k < mixture->count; k++)
    overlap += fmin(share_of(mixture, 0, k), share_of(mixture, 1, k));
  return fmin(overlap, 1);
}

double kot_log_share_ratio(const kot_mixture *mixture, size_t k) {
  return log(share_of(mixture, 0, k) / share_of(mixture, 1, k));
}

double kot_likeness(const kot_mixture *mixture, size_t k) {
  size_t d = mixture->sums[0].cols / 2;
  double apart = 0;
  for (size_t c = 0; c < d; c++) {
    kot_marginal x = kot_side_moments(mixture, 0, k, c);
    kot_marginal y = kot_side_moments(mixture, 1, k, c);
    apart += kot_square(x.mean - y.mean) / (x.variance + y.variance) / (double)d;
  }
  return 1 / (1 + apart / HALF_LIKENESS);
}

/* Row k holds the coefficients of population k's log density, times its share, in the powers. */
static void log_densities(const kot_mixture *mixture, size_t side, kot_sorting sorting,
                          kot_mat out) {
  bool shaped = sorting != KOT_BY_DISTANCE;
  size_t d = out.cols / 2;
  for (size_t k = 0; k < mixture->count; k++) {
    kot_marginal counted = sorting == KOT_BY_OWN_SHARES ? kot_side_moments(mixture, side, k, 0)
                                                        : kot_pooled_moments(mixture, k, 0);
    AT(out, k, 2 * d) = shaped ? log(counted.size) : 0;
    for (size_t c = 0; c < d; c++) {
      kot_marginal pooled = kot_pooled_moments(mixture, k, c);
      double variance = shaped ? pooled.variance : ADDED_VARIANCE;
      AT(out, k, c) = pooled.mean / variance;
      AT(out, k, d + c) = -1 / (2 * variance);
      AT(out, k, 2 * d) -= (kot_square(pooled.mean) / variance + log(variance)) / 2;
    }
  }
}

static void split_observations(kot_tile_loops loops, kot_powers side, kot_mat membership,
                               double *row) {
  for (size_t i = 0; i < membership.rows; i++) {
    for (size_t k = 0; k < membership.cols; k++)
      row[k] = AT(membership, i, k);
    kot_exp_from_top(loops, membership.cols, row);
    double factor = side.size * side.weights[i] / kot_sum(membership.cols, row);
    for (size_t k = 0; k < membership.cols; k++)
      AT(membership, i, k) = factor * row[k];
  }
}

kot_code kot_refit_mixture(kot_ctx *ctx, const kot_powers sides[2], kot_sorting sorting,
                           kot_mixture *mixture) {
  kot_arena mark = ctx->scratch;
  kot_mat coefficients = kot_new_matrix(ctx, mixture->count, sides[0].powers.cols);
  double *row = kot_new_vector(ctx, mixture->count);
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++) {
    log_densities(mixture, side, sorting, coefficients);
    kot_gemm(1, sides[side].powers, KOT_PLAIN, coefficients, KOT_TRANSPOSED, 0,
             mixture->membership[side]);
    split_observations(kot_tile_loops_for(ctx->simd), sides[side], mixture->membership[side], row);
  }
  for (size_t side = 0; side < 2; side++)
    kot_gemm(1, mixture->membership[side], KOT_TRANSPOSED, sides[side].powers, KOT_PLAIN, 0,
             mixture->sums[side]);
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

/* A row, drawn in proportion to its weight times its gap. */
static size_t draw_far_row(kot_powers side, const double *gaps, kot_rng *rng) {
  double left = kot_uniform(rng) * kot_dot(side.powers.rows, side.weights, gaps);
  size_t row = 0;
  while (row + 1 < side.powers.rows && left > side.weights[row] * gaps[row]) {
    left -= side.weights[row] * gaps[row];
    row++;
  }
  return row;
}

/* k-means++ seeding, from each sample in turn: rare populations that stand apart get a seed. */
static kot_code seed_mixture(kot_ctx *ctx, const kot_powers sides[2], kot_rng *rng,
                             kot_mixture *mixture) {
  double *gaps[2];
  for (size_t side = 0; side < 2; side++) {
    gaps[side] = kot_new_vector(ctx, sides[side].powers.rows);
    TRY(ctx->code);
    kot_set(kot_view(gaps[side], sides[side].powers.rows, 1), KOT_MAX_MAGNITUDE);
  }
  for (size_t k = 0; k < mixture->count; k++) {
    kot_powers from = sides[k % 2];
    size_t seed = draw_far_row(from, gaps[k % 2], rng);
    kot_copy(kot_block(from.powers, seed, 0, 1, from.powers.cols),
             kot_block(mixture->sums[0], k, 0, 1, from.powers.cols));
    for (size_t side = 0; side < 2; side++)
      for (size_t i = 0; i < sides[side].powers.rows; i++)
        gaps[side][i] = fmin(gaps[side][i], kot_row_distance2(kot_first_powers(sides[side]), i,
                                                              kot_first_powers(from), seed));
  }
  return KOT_OK;
}

kot_code kot_start_mixture(kot_ctx *ctx, const kot_powers sides[2], size_t count, kot_rng *rng,
                           kot_mixture *mixture) {
  mixture->count = count;
  for (size_t side = 0; side < 2; side++) {
    mixture->membership[side] = kot_new_matrix(ctx, sides[side].powers.rows, count);
    mixture->sums[side] = kot_new_matrix(ctx, count, sides[side].powers.cols);
  }
  TRY(seed_mixture(ctx, sides, rng, mixture));
  for (int step = 0; step < MEANS_STEPS + SHAPE_STEPS; step++)
    TRY(kot_refit_mixture(ctx, sides, step < MEANS_STEPS ? KOT_BY_DISTANCE : KOT_BY_OWN_SHARES,
                          mixture));
  return KOT_OK;
}
