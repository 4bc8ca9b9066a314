/* The c-transform u^c(y) = min over z of |z - y|^2 / 2 - u(z), by descent. The minimiser z is the
 * point that the map of u sends to y. */
#ifndef KOT_CONJUGATE_H
#define KOT_CONJUGATE_H

#include "kernels/function.h"

/* Improves the guesses in `preimages` and writes the values there, which bound u^c from above. The
 * problem need not be convex, so a row restarts from any of the first few hundred `restarts` that
 * beats its guess. */
kot_code kot_conjugate(kot_ctx *ctx, kot_function u, kot_mat y, kot_mat restarts, int steps,
                       kot_mat preimages, double *values);

#endif
