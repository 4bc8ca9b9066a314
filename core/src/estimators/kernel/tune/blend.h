/* The base of the learned potential: its parts on every fold, and their weights. The context owns
 * the memory. */
#ifndef KOT_BLEND_H
#define KOT_BLEND_H

#include "estimators/kernel/tune/table.h"
#include "estimators/kernel/tune/trial.h"

typedef struct {
  kot_trial *trials; /* one a fold */
  size_t count;
  double weights[KOT_PARTS];
  double score; /* held-out, at these weights; NaN without folds */
} kot_blending;

/* Refuses weights that are all 0. If none is given and there is to be no `search`, all goes to the
 * smooth part. Tells whether what is left takes folds. */
kot_code kot_prepare_blend(kot_ctx *ctx, bool search, kot_blend *blend, bool *needs_folds);
/* Fits the parts that have a chance of weight, and resolves the settings' weights. The table has a
 * row for each stack that was tried. */
kot_code kot_choose_blend(kot_ctx *ctx, const kot_folds *folds, kot_options *settings,
                          kot_blending *blending, kot_mat *table);

#endif
