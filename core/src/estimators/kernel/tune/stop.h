/* Trains one part on every fold at once, and stops where the held-out score is best. */
#ifndef KOT_STOP_H
#define KOT_STOP_H

#include "estimators/kernel/tune/trial.h"

/* Sets the part in each fold's trial. `part` is KOT_PART_ATOMS or a later one. */
kot_code kot_train_part(kot_ctx *ctx, const kot_folds *folds, kot_blend_part part, int seed,
                        kot_trial *trials);

#endif
