/* Fits the parts on every fold, side by side. Each trained part stops where its held-out score is
 * best, and a part that the others leave no room for is given up early. The context owns the
 * memory.
 */
#ifndef KOT_RACE_H
#define KOT_RACE_H

#include "estimators/kernel/tune/trial.h"

/* Opens a trial on each fold, with the parts that the `given` weights allow. An automatic weight
 * becomes 0 if its part is given up. A part that stays does not depend on which others there are.
 */
kot_code kot_fit_parts(kot_ctx *ctx, const kot_folds *folds, const kot_options *settings,
                       double given[KOT_PARTS], kot_trial *trials);

#endif
