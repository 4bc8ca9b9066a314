/* A second, slow solver of the convex problem, for a fit with precondition "none". It shares no
 * code with the core: plain loops in long double, Jacobi rotations, and a barrier method. */
#ifndef TEST_ORACLE_H
#define TEST_ORACLE_H

#include "kernelot.h"

enum { ORACLE_MAX_FILL = 16 };

typedef struct {
  double violation; /* -(least eigenvalue of S) / lambda1, beyond what rounding K explains */
  double excess;    /* of the fit's objective over the oracle's, on the scale of fit->gap */
  /* The excess that gap <= 1 and infeasibility <= 1 allow, and that rounding does. */
  double excess_per_tol, rounding;
  double cost_per_root_excess; /* how far the cost can be off, over the root of the excess */
} oracle_verdict;

oracle_verdict oracle_judge(const kot_fit *fit);

#endif
