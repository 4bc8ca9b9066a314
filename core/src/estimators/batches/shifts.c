/* A population's shift is the difference of its means, shrunk by how much of that is noise. */
#include "estimators/batches/shifts.h"

#include "support/blas.h"

#include <math.h>

/* Overlapping populations hide part of a shift, which the next round then sees. A shift of two
 * standard deviations takes about ten. */
enum { SHIFT_ROUNDS = 12 };
/* Cells can change population, so a mean varies about this much more than with known members. */
static const double NOISE_FACTOR = 2;
/* Where shares differ, so does the mix of cells inside a population. That moves its mean by about
 * this many standard deviations for each unit of the shares' log ratio, and more if it
 * looks unlike in the two samples. */
static const double SHARE_BIAS = 0.3;
/* One difference stands on its own past three standard errors. */
static const double STANDS_OUT = 9;

typedef struct {
  double difference, noise;
} mean_gap;

static mean_gap gap_in(const kot_mixture *mixture, kot_mat shifts, size_t k, size_t c,
                       double likeness) {
  kot_marginal x = kot_side_moments(mixture, 0, k, c);
  kot_marginal y = kot_side_moments(mixture, 1, k, c);
  double variance = kot_pooled_moments(mixture, k, c).variance;
  double doubt = NOISE_FACTOR * (1 / x.size + 1 / y.size) +
                 kot_square(SHARE_BIAS * kot_log_share_ratio(mixture, k)) / likeness;
  return (mean_gap){y.mean - x.mean + AT(shifts, k, c), variance * doubt};
}

/* The variance of true shifts: the median over populations, by precision, of the excess over noise.
 * A mean would be led by the few populations that pair different kinds of cell. */
static kot_code shift_variance(kot_ctx *ctx, const kot_mixture *mixture, kot_mat shifts,
                               double *variance) {
  kot_arena mark = ctx->scratch;
  kot_mat excess = kot_new_matrix(ctx, shifts.rows, 1);
  double *weights = kot_new_vector(ctx, shifts.rows);
  TRY(ctx->code);
  for (size_t k = 0; k < shifts.rows; k++) {
    double likeness = kot_likeness(mixture, k);
    weights[k] = 1 / (1 / kot_side_moments(mixture, 0, k, 0).size +
                      1 / kot_side_moments(mixture, 1, k, 0).size);
    for (size_t c = 0; c < shifts.cols; c++) {
      mean_gap gap = gap_in(mixture, shifts, k, c, likeness);
      excess.data[k] += (kot_square(gap.difference) - gap.noise) / (double)shifts.cols;
    }
  }
  size_t *order = NULL;
  TRY(kot_sorted_rows(ctx, excess, &order));
  double left = kot_sum(shifts.rows, weights) / 2;
  for (size_t k = 0; k < shifts.rows && left > 0; k++) {
    *variance = fmax(excess.data[order[k]], 0);
    left -= weights[order[k]];
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static void shrink_shifts(const kot_mixture *mixture, double variance, kot_mat shifts) {
  for (size_t k = 0; k < shifts.rows; k++) {
    double likeness = kot_likeness(mixture, k);
    for (size_t c = 0; c < shifts.cols; c++) {
      mean_gap gap = gap_in(mixture, shifts, k, c, likeness);
      double signal = fmax(variance, kot_square(gap.difference) - STANDS_OUT * gap.noise);
      AT(shifts, k, c) = gap.difference * signal / (signal + gap.noise);
    }
  }
}

kot_code kot_fit_shifts(kot_ctx *ctx, const kot_powers sides[2], kot_mixture *mixture,
                        kot_mat shifts) {
  kot_arena mark = ctx->scratch;
  kot_mat moved = kot_first_powers(sides[0]);
  kot_mat unshifted = kot_new_matrix(ctx, moved.rows, moved.cols);
  TRY(ctx->code);
  kot_copy(moved, unshifted);
  for (int round = 0; round < SHIFT_ROUNDS; round++) {
    kot_gemm(1, mixture->membership[0], KOT_PLAIN, shifts, KOT_PLAIN, 0, moved);
    for (size_t c = 0; c < moved.cols; c++)
      for (size_t i = 0; i < moved.rows; i++)
        AT(moved, i, c) =
            AT(unshifted, i, c) + AT(moved, i, c) / (sides[0].size * sides[0].weights[i]);
    kot_update_powers(sides[0]);
    /* By its own shares, a shifted type would stay split into one population for each sample. */
    TRY(kot_refit_mixture(ctx, sides, KOT_BY_POOLED_SHARES, mixture));
    double variance = 0;
    TRY(shift_variance(ctx, mixture, shifts, &variance));
    shrink_shifts(mixture, variance, shifts);
  }
  kot_copy(unshifted, moved);
  kot_update_powers(sides[0]);
  kot_release(ctx, mark);
  return KOT_OK;
}
