/* The semismooth Newton methods. */
#ifndef KOT_NEWTON_METHODS_H
#define KOT_NEWTON_METHODS_H

#include "solvers/problem/run.h"

/* Newton's method on the scaled residual map: smoothed at first, semismooth at the end. It starts
 * from the run's best iterate, if there is one with S inside the cone. */
kot_code kot_ssn(kot_run *run);
/* The same from a cold start, for a run that has stalled. */
kot_code kot_restart_with_ssn(kot_run *run);
/* Semismooth Newton steps from the run's best iterate, for as long as they pay. */
kot_code kot_finish_with_ssn(kot_run *run);

#endif
