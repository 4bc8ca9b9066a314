/* Mixtures of Gaussians with diagonal covariances, for standardised cells. The context owns the
 * memory. */
#ifndef KOT_MIXTURE_H
#define KOT_MIXTURE_H

#include "support/context.h"
#include "support/random.h"

/* Cells with the columns z, z^2 and 1, on which a log density is linear. */
typedef struct {
  kot_mat powers;
  const double *counts; /* the observations that each row stands for */
  const bool *blank;    /* columns that say nothing, and hold 0; NULL if there are none */
} kot_powers;

/* A row a component. */
typedef struct {
  kot_mat means, variances;
  double *sizes;
} kot_mixture;

/* One component in one column. */
typedef struct {
  double size, mean, variance;
} kot_marginal;

kot_mixture kot_new_mixture(kot_ctx *ctx, size_t count, size_t d);

/* Copies `points`, unless it has no data. */
kot_code kot_new_powers(kot_ctx *ctx, kot_mat points, const double *counts, kot_powers *cells);
/* The columns z. After writing to them, call kot_update_powers. */
kot_mat kot_first_powers(kot_powers cells);
void kot_update_powers(kot_powers cells);

/* Writes each cell's observations, split among the components by their chances of holding it. A
 * `softness` over 1 flattens the chances. */
kot_code kot_split_cells(kot_ctx *ctx, kot_powers cells, kot_mixture mixture, double softness,
                         kot_mat parts);

/* A tally has a row a component, and three blocks of columns: the sums of z, of z^2 and of 1. This
 * writes that of so many rows from `first`. */
void kot_tally(kot_powers cells, kot_mat parts, size_t first, size_t rows, kot_mat tally);
kot_marginal kot_tallied(kot_mat tally, size_t k, size_t column);
/* Writes the means and variances. */
void kot_shape_mixture(kot_mat tally, kot_mixture mixture);

/* A variance without most of what kot_shape_mixture adds, which depends on the cells' units. */
double kot_sharp_variance(kot_mixture mixture, size_t k, size_t column);

/* The mean variance of the components in a column. */
double kot_variance_within(kot_mixture mixture, size_t column);

/* About `count` components that tile the cells. */
kot_code kot_fit_mixture(kot_ctx *ctx, kot_powers cells, size_t count, kot_rng *rng,
                         kot_mixture *mixture);
/* Steps of expectation and maximisation. */
kot_code kot_refit_mixture(kot_ctx *ctx, kot_powers cells, int steps, kot_mixture mixture);

#endif
