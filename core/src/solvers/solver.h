/* The choice among the methods, whose families are the folders here. Each method allocates its
 * workspace before its loop and releases it before it returns. */
#ifndef KOT_SOLVER_H
#define KOT_SOLVER_H

#include "solvers/problem/run.h"

/* Fills in tol, max_iter and the control values that depend on the method. */
void kot_resolve_solver(kot_options *settings);
/* Runs settings->method. For a final run, quality.residual is known afterwards. */
kot_code kot_run_method(kot_run *run);

#endif
