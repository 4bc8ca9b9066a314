/* The methods. Each allocates its workspace before its loop and releases it before it returns. */
#ifndef KOT_SOLVER_H
#define KOT_SOLVER_H

#include "solver/run.h"

/* Fills in tol, max_iter and the control values that depend on the method. */
void kot_resolve_solver(kot_options *settings);
/* Runs settings->method. For a final run, quality.residual is known afterwards. */
kot_code kot_run_method(kot_run *run);

/* Primal-dual interior-point method. */
kot_code kot_ipm(kot_run *run);

#endif
