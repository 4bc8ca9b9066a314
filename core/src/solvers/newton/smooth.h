/* Newton's method on the residual map with the projection's corner rounded off. An eigenvalue z of
 * Z splits into x - s with x s = width^2 and both positive, and X - P diag(x) P' replaces
 * X - proj(Z). As the width goes to 0 the map becomes the paper's, and its zeros the solutions. */
#ifndef KOT_SMOOTH_H
#define KOT_SMOOTH_H

#include "solvers/newton/newton.h"
#include "solvers/problem/run.h"

/* Borrows the Newton workspace, in which it leaves the smoothed residual and Z's spectrum. */
typedef struct {
  kot_newton *newton;
  kot_pair w;
  kot_pair bend; /* the second-order part of the step */
  double *x, *s;
  double width;
  double distance; /* |X - P diag(x) P'| / width */
  double cut;      /* the share of sqrt(product) that the next step tries to remove */
  double ridge;
} kot_smooth;

/* At a zero of the smoothed map, X S is this multiple of the identity. */
static inline double kot_smooth_product(const kot_smooth *smooth) {
  return kot_square(smooth->width) / smooth->newton->residual.scale;
}

/* One more n^2 doubles. Leaves w at a zero of the smoothed map's second block. */
kot_code kot_smooth_open(kot_run *run, kot_newton *newton, kot_smooth *smooth);
/* Evaluates the smoothed map at w. False if it is not finite. */
bool kot_smooth_evaluate(kot_smooth *smooth);
/* Measures gamma with P diag(x) P', and keeps the two if they are the best so far. A step must
 * follow this, which also leaves B. */
kot_quality kot_smooth_offer(kot_run *run, kot_smooth *smooth, double norm);
/* Moves w and lowers the product, never below `least_product`. *length is 0, with w spoilt, if no
 * step was found. */
kot_code kot_smooth_step(kot_ctx *ctx, kot_smooth *smooth, double least_product, double *length);

#endif
