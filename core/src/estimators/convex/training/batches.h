/* A cloud cut into batches for training. The context owns the memory. */
#ifndef KOT_BATCHES_H
#define KOT_BATCHES_H

#include "kernels/convex/batch.h"
#include "support/random.h"

/* Trainers only read them, so several can share them. */
typedef struct {
  kot_batch *list;
  size_t count;
} kot_batches;

/* Consecutive rows, at most `rows` a batch, and each batch with a mass of 1. */
kot_code kot_cut_batches(kot_ctx *ctx, kot_cloud cloud, size_t rows, kot_batches *batches);
/* The cloud, which is in random order, rearranged so that each such batch has about the same mass
 * and its fair part of every population: most of a batch's noise is in how many rows it has of
 * each. */
kot_code kot_stratify(kot_ctx *ctx, kot_cloud cloud, size_t rows, kot_rng *rng,
                      kot_cloud *stratified);

/* Takes batches in a new random order on every pass. */
typedef struct {
  size_t *order;
  size_t count, next; /* of this pass */
} kot_pass;

/* A new pass covers the first `count` batches, for which `order` has room. */
size_t kot_next_batch(kot_pass *pass, size_t count, kot_rng *rng);

#endif
