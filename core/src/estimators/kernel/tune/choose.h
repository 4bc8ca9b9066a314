/* Chooses what the caller left open. The context owns the memory. */
#ifndef KOT_CHOOSE_H
#define KOT_CHOOSE_H

#include "estimators/kernel/tune/blend.h"
#include "estimators/kernel/tune/search.h"

typedef struct {
  kot_options settings; /* with every automatic value resolved */
  kot_summary summary;
  kot_mat table;                /* of the search; empty if none ran */
  kot_blending blending;        /* of the learned structure */
  double score, gaussian_score; /* held-out; NaN without folds */
} kot_choice;

/* It searches if the bandwidth or lambda2 is open, or with `always`. */
kot_code kot_choose(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *options,
                    bool always, kot_choice *choice);

#endif
