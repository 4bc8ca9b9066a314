/* One split of the samples: fits on most rows, and scores on the rest.
 *
 * A held-out point's loss is -u(x) or -u^c(y). Their means sum to the semi-dual value, which is
 * least at the true potential and exceeds that by about half the map's squared error (Vacher and
 * Vialard, 2022). The context owns the memory. */
#ifndef KOT_FOLD_H
#define KOT_FOLD_H

#include "estimator/survey.h"

/* Arrays are by kot_side. */
typedef struct {
  kot_survey survey; /* of the training rows */
  kot_mat held[2];
  size_t first[2]; /* the row of the losses where each side's held-out points begin */
} kot_fold;

/* Holds out the index-th of `count` blocks of each cloud. The losses have x's rows, then y's. */
kot_code kot_open_fold(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                       size_t index, size_t count, kot_fold *fold);
/* Scores the settings with each lambda2 in turn, one for each column of `losses`. They share their
 * kernel matrices, and each starts from the fit before it. */
kot_code kot_score_fold(kot_ctx *ctx, const kot_fold *fold, const kot_options *settings,
                        const double *lambda2, kot_mat losses);
/* Scores the map of kot_gaussian. */
kot_code kot_score_gaussian(kot_ctx *ctx, const kot_fold *fold, double *losses);

#endif
