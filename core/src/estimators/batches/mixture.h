/* Populations that a batch and its reference have in common: a mixture of Gaussians with diagonal
 * covariances, in which each sample has its own shares. Arrays of two are by side, the batch first.
 * The context owns the memory. */
#ifndef KOT_MIXTURE_H
#define KOT_MIXTURE_H

#include "estimators/batches/cells.h"

/* One sample's rows, with the columns z, z^2 and 1, on which a log density is linear. */
typedef struct {
  kot_mat powers;
  const double *weights;
  double size;
} kot_powers;

typedef struct {
  size_t count;
  kot_mat membership[2]; /* a row a cell: its observations, split among the populations */
  kot_mat sums[2];       /* a row a population: its sums of the powers */
} kot_mixture;

/* What decides a cell's population, beside its distance from the centres. */
typedef enum {
  KOT_BY_DISTANCE,     /* nothing else, as in k-means */
  KOT_BY_OWN_SHARES,   /* the populations' spreads, and their shares of the cell's sample */
  KOT_BY_POOLED_SHARES /* their spreads, and their shares of both samples together */
} kot_sorting;

/* One population in one column. */
typedef struct {
  double size, mean, variance;
} kot_marginal;

kot_code kot_new_powers(kot_ctx *ctx, const kot_cells *cells, kot_powers *powers);
/* The columns z. After writing to them, call kot_update_powers. */
kot_mat kot_first_powers(kot_powers powers);
void kot_update_powers(kot_powers powers);

kot_code kot_start_mixture(kot_ctx *ctx, const kot_powers sides[2], size_t count, kot_rng *rng,
                           kot_mixture *mixture);
/* One step of expectation and maximisation, on the rows as they are now. */
kot_code kot_refit_mixture(kot_ctx *ctx, const kot_powers sides[2], kot_sorting sorting,
                           kot_mixture *mixture);

kot_marginal kot_side_moments(const kot_mixture *mixture, size_t side, size_t k, size_t column);
kot_marginal kot_pooled_moments(const kot_mixture *mixture, size_t k, size_t column);
/* The share of the batch that the reference has room for, from 0 to 1. */
double kot_overlap(const kot_mixture *mixture);
/* The log of its share of the batch over its share of the reference. */
double kot_log_share_ratio(const kot_mixture *mixture, size_t k);
/* Near 1 for a population that looks alike in both samples, and near 0 for one that pairs cells of
 * different kinds. */
double kot_likeness(const kot_mixture *mixture, size_t k);

#endif
