/* Adam on a convex function's parameters, which keeps it convex, and their running average. A
 * unit's slope has one step size for all its entries, so that no direction is preferred. Units are
 * in single precision, as the loops hold them. The context owns the memory. */
#ifndef KOT_UPDATE_H
#define KOT_UPDATE_H

#include "estimators/convex/constants.h"
#include "kernels/convex/block.h"

/* Running means of some gradients and of their squares. */
typedef struct {
  float *first, *second;
} kot_adam;

/* Arrays with an entry a unit. */
typedef struct {
  float *soft, *curved; /* 1 in a soft maximum of several units, and in any curved term */
  float *move_sizes;    /* running means of the squared lengths of the slopes' gradients */
  kot_adam offsets;
  /* Of the current step. */
  float *by_offset, *by_size, *pivots, *lengths2, *along, *slope_steps, *offset_steps;
} kot_unit_states;

/* Arrays with an entry a term. */
typedef struct {
  float *curved, *log_weights, *mean_log_weights;
  kot_adam weight, sharpness;
  /* Of the current step. */
  float *by_weight, *by_size, *weights, *sharper;
} kot_term_states;

typedef struct {
  kot_learning_rates rates;
  size_t steps;
  kot_convex f; /* but for its units, which are only a start */
  /* These are laid out as f's units are. */
  float *units, *mean_units;
  float *moves;    /* running means of the slopes' gradients */
  float *centres;  /* sums of the points that each unit acts on, and their mass */
  float *is_slope; /* for one unit: 1 at the entries of its slope */
  kot_unit_states of_units;
  kot_term_states of_terms;
  kot_adam curvature;
  double most_curvature, mean_curvature;
} kot_optimiser;

/* `units` hold the start's, and are changed by every step. */
kot_code kot_open_optimiser(kot_ctx *ctx, const kot_convex *start, float *units,
                            kot_learning_rates rates, kot_optimiser *optimiser);
/* One step down moments[0] - moments[1]. */
void kot_update(kot_optimiser *optimiser, const kot_convex_moments moments[2]);
/* Writes the running average over a function of the same form. */
void kot_write_average(const kot_optimiser *optimiser, kot_convex *average);

#endif
