#include "estimators/convex/training/budget.h"

#include "kernels/convex/batch.h"

#include <math.h>

static double share_of_full_size(double observations, size_t d) {
  return fmax(fmin(sqrt(round(observations) / (FULL_SIZE_ROWS * (double)d)), 1), 0.5);
}

kot_part_plan kot_sized_part(size_t plan, double observations, size_t d) {
  kot_part_plan design = TRAINED_PARTS[plan];
  double share = share_of_full_size(observations, d);
  if (design.terms > 1) {
    design.terms = (size_t)round(share * (double)design.terms);
    design.rates.slope *=
        pow(fmax(round(observations) / (FULL_SIZE_ROWS * (double)d), 1), RATE_POWER);
  } else {
    design.size =
        (size_t)fmin(fmax(share * ATOM_ENTRIES / (double)d, FEWEST_ATOMS), (double)design.size);
  }
  return design;
}

size_t kot_axis_count(double observations, size_t d) {
  double most = fmax(TRAINED_AXES, observations / ROWS_PER_AXIS);
  return (size_t)fmin(round(most * sqrt(sqrt(most / (double)d))), (double)d);
}

size_t kot_batch_rows(double observations, size_t d) {
  return KOT_WIDEST_BLOCK *
         (size_t)round(share_of_full_size(observations, d) * BATCH_ROWS / KOT_WIDEST_BLOCK);
}

/* The affine map's own error is about d^2 / n. */
double kot_negligible_gain(double observations, size_t d) {
  return NEGLIGIBLE_SHARE * kot_square((double)d) / observations;
}

/* With weight w on the part, the value is the leader's less w gap, plus w (1 - w) difference. So
 * the best w has the odds below. A part's own error counts as the square of its weight. */
double kot_gain_to_stack(double gain, double gap, double difference) {
  double left = gap - gain;
  if (left <= 0)
    return gain;
  return difference > left ? gain * kot_square((difference - left) / (difference + left)) : 0;
}

/* Counts beyond twenty for each row are the same rows again. */
size_t kot_most_steps(const kot_folds *folds) {
  const kot_cloud *training = folds->list->training;
  double rows = (double)(training[0].points.rows + training[1].points.rows);
  return (size_t)(BASE_STEPS + fmin(folds->observations, 20 * rows) / ROWS_PER_STEP);
}
