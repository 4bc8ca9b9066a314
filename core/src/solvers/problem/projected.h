/* How the methods whose iterates leave the cone measure them. */
#ifndef KOT_PROJECTED_H
#define KOT_PROJECTED_H

#include "solvers/problem/residual.h"
#include "solvers/problem/run.h"

/* Measures gamma with proj(Z), where `residual` was just evaluated at w, and keeps the two if they
 * are the best so far. `norm` is the paper's |R(w)|, or NaN. `scratch` holds 2 n doubles. */
kot_quality kot_measure_projected(kot_run *run, const kot_residual *residual, kot_pair w,
                                  double norm, double *scratch);

#endif
