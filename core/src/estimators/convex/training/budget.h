/* How large the trained parts are, and how long they train. More rows support more terms, and repay
 * more steps with less noise in each. */
#ifndef KOT_CONVEX_TRAINING_BUDGET_H
#define KOT_CONVEX_TRAINING_BUDGET_H

#include "estimators/convex/constants.h"
#include "estimators/validation/folds.h"

/* TRAINED_PARTS[plan], for so many observations in d columns. */
kot_part_plan kot_sized_part(size_t plan, double observations, size_t d);
/* Along which they bend. */
size_t kot_axis_count(double observations, size_t d);
size_t kot_batch_rows(double observations, size_t d);
/* A rise of the semi-dual value, in whitened units, that is lost beside the error of any fit. */
double kot_negligible_gain(double observations, size_t d);
/* What a part's gain is worth to the stack, as a gain of the leading part. It trails that by `gap`,
 * and `difference` is about half the mean square between their maps. */
double kot_gain_to_stack(double gain, double gap, double difference);
size_t kot_most_steps(const kot_folds *folds);

#endif
