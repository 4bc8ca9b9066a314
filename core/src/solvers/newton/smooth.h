/* Newton's method on the residual map with the projection's corner rounded off. An eigenvalue z of
 * Z splits into x - s with x s = width^2 and both positive, and P diag(x) P' replaces proj(Z). As
 * the width goes to 0 the map becomes the paper's, and its zeros the solutions.
 *
 * A change of basis, S to T S T' and X to T'^-1 X T^-1, keeps the cone and so those zeros. After
 * each step X becomes the smoothed projection, and the basis one in which both parts of Z are the
 * identity, so that the width suits every eigenvalue at once. */
#ifndef KOT_SMOOTH_H
#define KOT_SMOOTH_H

#include "solvers/problem/run.h"

/* A point w in that basis (problem/scaled.h). The context owns the memory. */
typedef struct {
  double *gamma;
  kot_mat b;
  kot_mat misfit; /* T S T' - I, in the lower triangle: the smoothed map's second block */
  double mu;      /* X = mu T' T; at a zero of the smoothed map, X S = mu I */
  double ridge;
  bool signs_clear; /* every eigenvalue of the last Z was far from 0, in widths */
} kot_smooth;

/* 2 n^2 doubles. Starts at a zero of the smoothed map's second block, or as kot_ssn says. */
kot_code kot_smooth_open(kot_run *run, bool from_best, kot_smooth *smooth);
/* Takes steps until the run stops, or they stall, or the signs are clear with mu under `pause_mu`.
 * Only in that last case is smooth->signs_clear left true, and may it be called again. */
kot_code kot_follow_path(kot_run *run, kot_smooth *smooth, double pause_mu);

#endif
