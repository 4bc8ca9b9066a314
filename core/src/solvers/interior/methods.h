/* The interior-point methods. */
#ifndef KOT_INTERIOR_METHODS_H
#define KOT_INTERIOR_METHODS_H

#include "solvers/problem/run.h"

/* The first Phi(X), beside the objective's gradient. Iteration counts are flat from 0.1 to 1. */
#define KOT_START_COVER 0.3

/* Primal-dual, with the whole multiplier. */
kot_code kot_ipm(kot_run *run);
/* The same with a multiplier of this many spikes, at most r / KOT_SPIKED_BLOCKS (spiked.h). It
 * also returns once the gap and the infeasibility are under `enough`. */
kot_code kot_thin_ipm(kot_run *run, size_t spikes, double enough);

#endif
