/* The training of one fold's trained parts. The context owns the memory. */
#ifndef KOT_TRAINING_H
#define KOT_TRAINING_H

#include "estimators/kernel/learn/train.h"
#include "estimators/kernel/tune/trial.h"

/* Arrays of two are by kot_side. Different parts may be advanced at once. */
typedef struct {
  const kot_trial *trial;
  int seed;
  size_t fold;
  kot_cloud heads[2]; /* the first training rows, standardised, for seeding */
  kot_batches batches[2];
  kot_trainer trainers[KOT_PARTS];
  kot_guesses guesses[KOT_PARTS];
} kot_training;

/* Room for a trained part in so many dimensions. */
kot_code kot_new_trained_part(kot_ctx *ctx, size_t part, size_t d, kot_convex *f);
kot_code kot_open_training(kot_ctx *ctx, const kot_trial *trial, int seed, size_t fold,
                           kot_training *training);
/* Trains a part to so many steps in all, and writes this fold's entries of `losses`. */
kot_code kot_advance_part(kot_ctx *ctx, kot_training *training, size_t part, size_t steps,
                          double *losses);

#endif
