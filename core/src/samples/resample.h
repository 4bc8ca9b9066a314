/* Random orders and subsamples of a cloud. The context owns the memory. */
#ifndef KOT_RESAMPLE_H
#define KOT_RESAMPLE_H

#include "samples/cloud.h"
#include "support/random.h"

/* Writes `count` rows, drawn at evenly spaced cumulative weights, in ascending order. */
void kot_systematic_rows(kot_cloud cloud, size_t count, kot_rng *rng, size_t *rows);
/* A copy in random order, of at most `most` rows. Up to that size the result does not depend on
 * the order of the rows, and with `merge` equal rows become one. */
kot_code kot_shuffle_cloud(kot_ctx *ctx, kot_cloud cloud, size_t most, bool merge, kot_rng *rng,
                           kot_cloud *shuffled);
/* The same, with a new list of the row that each came from. */
kot_code kot_shuffle_traced(kot_ctx *ctx, kot_cloud cloud, size_t most, bool merge, kot_rng *rng,
                            kot_cloud *shuffled, size_t **origins);

/* How many of `own` observations are among `drawn` that are taken, without replacement, from these
 * and `others`. All are whole numbers. */
double kot_hypergeometric(kot_rng *rng, double own, double others, double drawn);
/* Writes how many of each row's `counts` are among `size` observations drawn from them all. */
void kot_draw_counts(kot_rng *rng, size_t n, const double *counts, double size, double *drawn);

/* Deals the observations at random into `folds` folds; with fewer rows, a fold may get none. Entry
 * (i, f) of `shares` is the part of row i's weight that fold f gets. */
kot_code kot_deal_observations(kot_ctx *ctx, kot_cloud cloud, size_t folds, kot_rng *rng,
                               kot_mat *shares);

#endif
