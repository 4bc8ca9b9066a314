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
/* The same with a multiplier of this many spikes, at most r / KOT_SPIKED_BLOCKS (spiked.h). */
kot_code kot_thin_ipm(kot_run *run, size_t spikes);
/* Newton's method on the scaled residual map: smoothed at first, semismooth at the end. */
kot_code kot_ssn(kot_run *run);
/* Semismooth Newton steps from the run's best iterate, for as long as they pay. */
kot_code kot_finish_with_ssn(kot_run *run);
/* The paper's Algorithm 2. */
kot_code kot_published_ssn(kot_run *run);
/* Its rule for theta, after a step of this norm with rho = -<R(w + dw), dw>. */
double kot_next_theta(const kot_control *control, double theta, double rho, double step_norm);
/* The paper's two baselines: the short-step barrier method and projected extragradient. */
kot_code kot_ssipm(kot_run *run);
kot_code kot_eg(kot_run *run);

#endif
