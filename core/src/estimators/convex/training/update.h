/* Adam on a convex function's parameters, which keeps it convex, and their running average. A
 * unit's slope has one step size for all its entries, so that no direction is preferred. Units are
 * in single precision, as the loops hold them. The context owns the memory. */
#ifndef KOT_UPDATE_H
#define KOT_UPDATE_H

#include "estimators/convex/constants.h"
#include "kernels/convex/block.h"

/* Running means of a gradient and of its square. */
typedef struct {
  double first, second;
} kot_adam;

typedef struct {
  kot_adam weight, sharpness;
  double log_weight, mean_log_weight;
  size_t first_unit;
} kot_term_state;

typedef struct {
  kot_learning_rates rates;
  size_t steps;
  kot_convex f; /* but for its units, which are only a start */
  /* These are laid out as f's units are. */
  float *units, *mean_units;
  float *moves;      /* running means of the slopes' gradients */
  float *centres;    /* sums of the points that each unit acts on, and their mass */
  float *is_slope;   /* for one unit: 1 at the entries of its slope */
  float *move_sizes; /* running means of the squared lengths of the slopes' gradients */
  kot_adam *offsets, curvature;
  kot_term_state *terms;
  double mean_curvature;
} kot_optimiser;

/* `units` hold the start's, and are changed by every step. */
kot_code kot_open_optimiser(kot_ctx *ctx, const kot_convex *start, float *units,
                            kot_learning_rates rates, kot_optimiser *optimiser);
/* One step down the sum of moments[2 k] - moments[2 k + 1], over so many pairs. */
kot_code kot_update(kot_ctx *ctx, kot_optimiser *optimiser, const kot_convex_moments *moments,
                    size_t pairs);
/* Writes the running average over a function of the same form. */
void kot_write_average(const kot_optimiser *optimiser, kot_convex *average);

#endif
