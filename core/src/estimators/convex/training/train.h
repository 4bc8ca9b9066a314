/* Fits a convex function to two standardised clouds, by stochastic descent on the semi-dual
 *
 *   J(f) = E f(x) + E f*(y)
 *
 * whose derivative in a parameter is the mean derivative of f at x, less that at y's preimages.
 * Each preimage is kept from one pass to the next, and improved by a few steps. The context owns
 * the memory. */
#ifndef KOT_TRAIN_H
#define KOT_TRAIN_H

#include "estimators/convex/training/batches.h"
#include "estimators/convex/training/update.h"

/* Arrays of two are by kot_side. It must stay in place once it is open. */
typedef struct {
  kot_convex average; /* the result */
  kot_block_work work;
  kot_batches batches[2];
  kot_pass passes[2];
  float **preimages; /* for each batch of y; NULL before its first turn */
  float *room;
  kot_convex_moments moments[2];
  kot_optimiser optimiser;
  kot_rng rng;
} kot_trainer;

kot_code kot_open_trainer(kot_ctx *ctx, const kot_batches batches[2], const kot_convex *start,
                          kot_learning_rates rates, kot_rng rng, kot_trainer *trainer);
/* Goes on until it has taken so many steps in all, or time is out. It allocates nothing. */
kot_code kot_train(kot_ctx *ctx, kot_trainer *trainer, size_t steps);
/* The steps until training has taken in all of y. Before that it fits a smaller sample's noise. */
size_t kot_intake_steps(const kot_batches *y);

#endif
