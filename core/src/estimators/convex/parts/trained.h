/* The trained parts. Each is trained on all folds side by side, and stops early: it is kept from
 * the step with the best held-out value. The context owns the memory. */
#ifndef KOT_CONVEX_PARTS_TRAINED_H
#define KOT_CONVEX_PARTS_TRAINED_H

#include "estimators/convex/parts/whiten.h"
#include "estimators/convex/training/batches.h"

/* A fold's training rows in its whitening and along its axes, by kot_side, for all the parts to
 * read. */
typedef struct {
  const kot_whitening *whitening;
  kot_mat axes;
  kot_cloud heads[2]; /* the first rows, for seeding */
  kot_batches batches[2];
} kot_training_rows;

kot_code kot_prepare_training(kot_ctx *ctx, const kot_folds *folds, size_t fold,
                              const kot_whitened *whitened, int seed, kot_training_rows *rows);

/* The functions of TRAINED_PARTS[plan]. `rows` and `parts` have an entry a fold. */
kot_code kot_train_part(kot_ctx *ctx, const kot_folds *folds, const kot_training_rows *rows,
                        size_t plan, int seed, kot_convex *parts);

#endif
