#include "estimators/batches/differences.h"

#include <math.h>

/* The other batches together count as this many cells of the reference. So they set the target only
 * where it has hardly any. */
static const double OTHERS_AS_CELLS = 3;
/* Keeps a column of tied values from being taken as exact. */
static const double LEAST_PATCH_VARIANCE = 0.03;
/* A patch's gaps have this much of its misfit as further variance, so one that holds different
 * kinds of cell in the two batches counts for little. Where the effect is even, no shift of its own
 * is likely to explain more than the usual misfit, and the second share of that excess is added. */
static const double DOUBT_OF_MISFIT = 0.1, DOUBT_IF_EVEN = 1;

typedef struct {
  double size;
  kot_gap mean, spread; /* from 0 */
} patch_moments;

/* The noise is each moment's first-order change between the halves. */
static patch_moments moments_of(kot_halves halves, size_t k, size_t c) {
  size_t d = halves.whole.cols / 3;
  kot_marginal all = kot_tallied(halves.whole, k, c);
  double count = AT(halves.contrast, k, 2 * d + c) / all.size;
  double mean = AT(halves.contrast, k, c) / all.size - count * all.mean;
  double variance = AT(halves.contrast, k, d + c) / all.size - 2 * all.mean * mean -
                    count * (all.mean * all.mean + all.variance);
  double spread = sqrt(all.variance * (1 + 1 / fmax(all.size, 1)) + LEAST_PATCH_VARIANCE);
  return (patch_moments){all.size, {all.mean, mean}, {spread, variance / (2 * spread)}};
}

static kot_gap gap_to(kot_gap own, kot_gap reference, kot_gap others, double share) {
  return (kot_gap){share * reference.gap + (1 - share) * others.gap - own.gap,
                   share * reference.noise + (1 - share) * others.noise - own.noise};
}

double kot_compare_patch(kot_halves own, kot_halves reference, kot_halves others, size_t patch,
                         kot_misfits misfits, kot_difference *differences) {
  size_t d = own.whole.cols / 3;
  double misfit = 0;
  double columns = 0;
  double sampling = 0;
  for (size_t c = 0; c < d; c++) {
    patch_moments x = moments_of(own, patch, c);
    patch_moments y = moments_of(reference, patch, c);
    patch_moments rest = moments_of(others, patch, c);
    double foreign = fmax(rest.size - x.size, 0);
    double stand_in = OTHERS_AS_CELLS * foreign / (OTHERS_AS_CELLS + foreign);
    double share = y.size / (y.size + stand_in);
    kot_difference *difference = &differences[c];
    *difference = (kot_difference){gap_to(x.mean, y.mean, rest.mean, share),
                                   gap_to(x.spread, y.spread, rest.spread, share), 0};
    if (AT(own.whole, patch, 2 * d + c) == 0)
      continue;
    double variance = kot_square(x.spread.gap + difference->spread.gap / 2);
    difference->precision = 1 / variance;
    misfit += (kot_square(difference->mean.gap) + kot_square(difference->spread.gap)) / variance;
    sampling +=
        1 / x.size + share * share / y.size + (share < 1 ? kot_square(1 - share) / foreign : 0);
    columns++;
  }
  if (columns == 0)
    return 0;
  /* A spread has half the sampling variance of a mean. */
  misfit = fmax(misfit - 1.5 * sampling, 0) / columns;
  double doubt =
      DOUBT_OF_MISFIT * misfit + DOUBT_IF_EVEN * misfits.evenness * fmax(misfit - misfits.usual, 0);
  for (size_t c = 0; c < d; c++)
    differences[c].precision /= sampling / columns + doubt;
  return misfit;
}
