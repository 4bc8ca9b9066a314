/* The semismooth Newton methods. */
#ifndef KOT_NEWTON_METHODS_H
#define KOT_NEWTON_METHODS_H

#include "solvers/problem/run.h"

/* Newton's method on the scaled residual map: smoothed at first, semismooth at the end. With
 * `from_best` it starts from the run's best iterate, which is inside both cones, if there is one.
 */
kot_code kot_ssn(kot_run *run, bool from_best);
/* Semismooth Newton steps from the run's best iterate, for as long as they pay. */
kot_code kot_finish_with_ssn(kot_run *run);

#endif
