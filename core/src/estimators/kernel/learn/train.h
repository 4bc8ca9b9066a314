/* Fits a convex function to two standardised clouds, by stochastic descent on the semi-dual
 *
 *   J(f) = E f(x) + E f*(y)
 *
 * whose derivative in a parameter is the mean derivative of f at x, less that at y's preimages.
 * Each preimage is kept from one pass to the next, and improved by a few steps. Once opened, a
 * trainer needs no context, so several can run at once. The context owns the memory. */
#ifndef KOT_TRAIN_H
#define KOT_TRAIN_H

#include "estimators/kernel/learn/update.h"
#include "support/random.h"

/* One side's rows, in batches that are taken in a new random order on every pass. */
typedef struct {
  kot_cloud cloud;
  size_t count, next, *order;
} kot_batches;

typedef struct {
  kot_convex f, average; /* the running average is the result */
  kot_block_work work;
  kot_batches batches[2];
  bool paired;
  kot_mat preimages;
  double *scales;
  kot_convex_moments moments[2];
  kot_optimiser optimiser;
  kot_rng rng;
} kot_trainer;

/* Training amplifies rounding error. So its standardised inputs are rounded in place, to far less
 * than it can resolve, and a change of the data's units leaves them the same to the last bit. */
void kot_snap(kot_mat m);

/* The clouds must be in random order. If `paired`, row i of y is meant as the image of row i of x,
 * with the same weight. */
kot_code kot_open_trainer(kot_ctx *ctx, const kot_cloud clouds[2], bool paired,
                          const kot_convex *start, kot_pace pace, kot_rng rng,
                          kot_trainer *trainer);
/* Runs the trainers side by side until each has taken so many steps in all, or time is out. */
kot_code kot_train(kot_ctx *ctx, kot_trainer *trainers, size_t count, size_t steps);

#endif
