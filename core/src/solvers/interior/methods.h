/* The interior-point methods. */
#ifndef KOT_INTERIOR_METHODS_H
#define KOT_INTERIOR_METHODS_H

#include "solvers/problem/run.h"

/* Primal-dual, with the whole multiplier. */
kot_code kot_ipm(kot_run *run);
/* The same with a multiplier of this many spikes, at most r / KOT_SPIKED_BLOCKS (spiked.h). */
kot_code kot_thin_ipm(kot_run *run, size_t spikes);

#endif
