/* Newton's direction for a soft plan's column sums c, by preconditioned conjugate gradients:
 *
 *   (diag(c) - P' diag(1 / a) P + damping diag(b)) step = c - b, in units of epsilon. */
#ifndef KOT_DIRECTION_H
#define KOT_DIRECTION_H

#include "solvers/sinkhorn/landmarks.h"
#include "solvers/sinkhorn/softplan.h"

/* The ratio between a column's sum and its weight up to which Newton's model is good. */
#define KOT_NEWTON_REACH 3.0

/* What earlier directions at this epsilon found necessary. Start with zeros. */
typedef struct {
  bool precise; /* products in double precision */
  bool block;   /* an exact solve among the sharpest columns */
} kot_direction_needs;

/* Stops when the residual's entries add up to `goal` in size. The landmarks may have no rows. */
kot_code kot_balance_direction(kot_ctx *ctx, kot_softplan *plan, kot_landmarks *landmarks,
                               double damping, double goal, kot_direction_needs *needs,
                               double *step);

#endif
