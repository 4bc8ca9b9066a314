/* Finds the potential psi for which a soft plan has the right column sums, at one epsilon. */
#ifndef KOT_STAGE_H
#define KOT_STAGE_H

#include "solvers/sinkhorn/landmarks.h"
#include "solvers/sinkhorn/softplan.h"

typedef struct {
  double epsilon, tol;
  int max_iter;
} kot_balance_goal;

typedef struct {
  double *phi, *psi;
  double *column_sums;
  double correlation;   /* sum_ij P_ij p_i'q_j */
  double gap;           /* between the primal and dual values, in the plan's units */
  double infeasibility; /* sum_j |column sum - b_j| */
  int iterations;
  kot_status status;
  kot_soft_work work;
} kot_balance;

/* Improves balance->psi, adds to the iterations, writes the gap, infeasibility and status, and
 * leaves the plan set to psi. Columns that are far from their weights may hold an error of
 * `far_tol` in all. Progress is reported if `reported`. */
kot_code kot_balance_stage(kot_ctx *ctx, kot_softplan *plan, kot_landmarks *landmarks,
                           kot_balance_goal goal, double far_tol, bool reported,
                           kot_balance *balance);

#endif
