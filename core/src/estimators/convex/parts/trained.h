/* The trained parts. They are trained side by side on all folds, and each stops early: it is kept
 * from the step with the best held-out value. The context owns the memory. */
#ifndef KOT_CONVEX_PARTS_TRAINED_H
#define KOT_CONVEX_PARTS_TRAINED_H

#include "estimators/convex/constants.h"
#include "estimators/convex/parts/whiten.h"

enum { KOT_TRAINED_PARTS = sizeof TRAINED_PARTS / sizeof *TRAINED_PARTS };

/* The functions of those TRAINED_PARTS whose weight is not 0. `whitened`, `axes` and each of
 * `parts`, have an entry a fold. */
kot_code kot_train_parts(kot_ctx *ctx, const kot_folds *folds, const kot_whitened *whitened,
                         const kot_mat *axes, const double weights[KOT_TRAINED_PARTS], int seed,
                         kot_convex *const parts[KOT_TRAINED_PARTS]);

#endif
