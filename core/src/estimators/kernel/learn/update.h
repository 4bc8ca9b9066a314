/* One step of Adam on a convex function's parameters, which keeps it convex. A unit's slope has one
 * step size for all its entries, so that no direction is preferred. The context owns the memory. */
#ifndef KOT_UPDATE_H
#define KOT_UPDATE_H

#include "kernels/convex/block.h"

/* The length of a step: in a unit's slope, and in the log of a term's weight. */
typedef struct {
  double slope, weight;
} kot_pace;

/* Running means of gradients and of their squared lengths, for groups of parameters. */
typedef struct {
  kot_mat first;
  double *second;
} kot_adam;

typedef struct {
  kot_pace pace;
  size_t steps;
  kot_mat centres; /* sums of the points that each unit acts on, and their mass */
  kot_adam slopes, offsets, weights, sharpness, curvature;
} kot_optimiser;

kot_code kot_open_optimiser(kot_ctx *ctx, const kot_convex *f, kot_pace pace,
                            kot_optimiser *optimiser);
/* `moments` are f's at x and at the preimages of y. The first are spoilt. */
void kot_update(kot_optimiser *optimiser, const kot_convex_moments moments[2], kot_convex *f);

#endif
