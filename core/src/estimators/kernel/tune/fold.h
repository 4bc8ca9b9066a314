/* Splits of the samples: each fits on most rows, and scores on the rest.
 *
 * A held-out point's loss is -u(x) or -u^c(y). Their means sum to the semi-dual value, which is
 * least at the true potential and exceeds that by about half the map's squared error (Vacher and
 * Vialard, 2022). The context owns the memory. */
#ifndef KOT_FOLD_H
#define KOT_FOLD_H

#include "estimators/kernel/problem/summary.h"

/* Arrays are by kot_side. */
typedef struct {
  kot_summary summary; /* of the training rows */
  kot_mat held[2];
  size_t first[2]; /* the row of the losses where each side's held-out points begin */
} kot_fold;

/* A vector of losses has an entry for each held-out row: x's, then y's. */
typedef struct {
  kot_fold *list;
  size_t count;   /* 0 when the samples are too small to split */
  size_t rows[2]; /* held out, in all */
  /* Of the losses. Both sides of every fold have the same total, so that a constant added to its u
   * cancels. */
  double *weights;
  double counted[2];   /* each side's kot_cloud.observations */
  double observations; /* of the side that has fewer */
} kot_folds;

/* Splits at most `most` rows a side into settings->control.folds folds. */
kot_code kot_open_folds(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                        size_t most, kot_folds *folds);

static inline size_t kot_loss_count(const kot_folds *folds) {
  return folds->rows[0] + folds->rows[1];
}

typedef struct {
  double mean, se;
} kot_score;

/* The score of the losses a, or of a - b, with its standard error. */
kot_score kot_mean_loss(const kot_folds *folds, const double *a, const double *b);

#endif
