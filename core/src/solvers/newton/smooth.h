/* Newton's method on the residual map with the projection's corner rounded off. An eigenvalue z of
 * Z splits into x - s with x s = width^2 and both positive, and P diag(x) P' replaces proj(Z). As
 * the width goes to 0 the map becomes the paper's, and its zeros the solutions.
 *
 * A change of basis, S to T S T' and X to T'^-1 X T^-1, keeps the cone and so those zeros. After
 * each step X becomes the smoothed projection, and the basis one in which both parts of Z are the
 * identity, so that the width suits every eigenvalue at once. */
#ifndef KOT_SMOOTH_H
#define KOT_SMOOTH_H

#include "solvers/newton/smooth_step.h"
#include "solvers/problem/run.h"

/* Takes steps from `point` until the run stops, or they stall, or the signs have settled with X S
 * under *pause_mu. Leaves that X S there in the last case, and the point to go on from; and 0 in
 * the others. A new point starts from the run's best iterate if asked and able. Needs 7 n^2
 * doubles. */
kot_code kot_follow_path(kot_run *run, bool from_best, kot_smooth *point, double *pause_mu);

#endif
