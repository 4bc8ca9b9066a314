/* Where the methods begin. gamma is near a coupling's weights, so a cold start is uniform. */
#ifndef KOT_START_H
#define KOT_START_H

#include "solvers/problem/residual.h"
#include "solvers/problem/run.h"

/* The run's start as it is, with X = 0. */
void kot_plain_start(const kot_run *run, kot_pair w);
/* Whether S is inside the cone at gamma. Uses `wide` and `square` as the next does. */
bool kot_factor_slack(const kot_run *run, const double *gamma, kot_mat wide, kot_mat square);
/* The run's start, moved towards uniform until S is inside the cone. Leaves its Cholesky factor in
 * `square` (r x r), and spoils `wide` (r x n). */
kot_code kot_interior_start(const kot_run *run, kot_mat wide, kot_mat square, double *gamma);

#endif
