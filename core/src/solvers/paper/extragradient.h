/* Projected extragradient on the saddle function, whose monotone field is
 *
 *   F(gamma, X) = (H gamma - c - Phi(X),  S). */
#ifndef KOT_EXTRAGRADIENT_H
#define KOT_EXTRAGRADIENT_H

#include "solvers/problem/residual.h"
#include "solvers/problem/run.h"

/* control.eg_step, or else a step just under 1 / (F's Lipschitz constant). */
kot_code kot_extragradient_length(const kot_run *run, double *length);
/* v <- proj(v - length F(proj(v - length F(v)))). Spoils `half` and all of `residual`. False, with
 * v spoilt, if the step is not finite. */
bool kot_extragradient_step(kot_residual *residual, double length, kot_pair half, kot_pair v);

#endif
