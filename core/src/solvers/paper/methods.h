/* The paper's method as it is printed, and its two baselines. */
#ifndef KOT_PAPER_METHODS_H
#define KOT_PAPER_METHODS_H

#include "solvers/problem/run.h"

/* Algorithm 2. */
kot_code kot_published_ssn(kot_run *run);
/* Its rule for theta, after a step of this norm with rho = -<R(w + dw), dw>. */
double kot_next_theta(const kot_control *control, double theta, double rho, double step_norm);
/* The short-step barrier method, and projected extragradient. */
kot_code kot_ssipm(kot_run *run);
kot_code kot_eg(kot_run *run);

#endif
