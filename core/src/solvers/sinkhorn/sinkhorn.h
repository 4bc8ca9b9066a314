/* Finds the potential psi for which a soft plan has the right column sums. */
#ifndef KOT_SINKHORN_H
#define KOT_SINKHORN_H

#include "solvers/sinkhorn/softplan.h"

typedef struct {
  double *psi;          /* the context's */
  double gap;           /* between the primal and dual values, in the plan's units */
  double infeasibility; /* sum_j |column sum - b_j| */
  int iterations;
  kot_status status;
} kot_balance;

/* Leaves `plan` set to the answer at `epsilon`, also after an early stop. */
kot_code kot_sinkhorn(kot_ctx *ctx, kot_softplan *plan, double epsilon, double tol, int max_iter,
                      kot_balance *balance);

#endif
